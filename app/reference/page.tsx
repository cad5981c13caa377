import type { Metadata } from "next";
import type { ReactNode } from "react";
import { OperationCard } from "@/components/reference/operation-card";
import { Shell } from "@/components/shell/shell";
import { buttonStyle } from "@/components/ui/button-style";
import { PageHeader, Section } from "@/components/ui/layout";
import { OPERATIONS } from "@/lib/openapi/operations";

export const metadata: Metadata = { title: "API reference" };

export default function ReferencePage(): ReactNode {
  return (
    <Shell
      corner={
        <a className={buttonStyle("quiet")} href="/dashboard/keys">
          Dashboard
        </a>
      }
    >
      <PageHeader
        title="API reference"
        description={
          <>
            Send a key as <code>Authorization: Bearer</code> or <code>x-api-key</code>. Errors are{" "}
            <code>{"{error, code}"}</code>.
          </>
        }
        actions={
          <a className={buttonStyle()} href="/api/openapi.json">
            OpenAPI 3.1
          </a>
        }
      />
      {Object.entries(OPERATIONS).map(([tag, operations]) => (
        <Section key={tag} title={tag}>
          <div className="card divide-y">
            {operations.map((operation) => (
              <OperationCard key={operation.route} operation={operation} />
            ))}
          </div>
        </Section>
      ))}
    </Shell>
  );
}
