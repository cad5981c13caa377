import type { Metadata } from "next";
import type { ReactNode } from "react";
import { OperationCard } from "@/components/reference/operation-card";
import { Shell } from "@/components/shell/shell";
import { requestSnippets } from "@/components/try-it/request-snippets";
import { buttonStyle } from "@/components/ui/button-style";
import { PageHeader, Section } from "@/components/ui/layout";
import { Snippets } from "@/components/ui/snippets";
import { currentUser } from "@/lib/auth/next";
import { pageOrigin } from "@/lib/http/page";
import { OPERATIONS } from "@/lib/openapi/document";
import { customerSections, operatorSections } from "@/lib/openapi/sections";
import { exampleUrl } from "@/lib/try-it/example";

export const metadata: Metadata = { title: "API reference" };

export default async function ReferencePage(): Promise<ReactNode> {
  // It can be read during an outage, as by a customer.
  const user = await currentUser().catch(() => null);
  const origin = await pageOrigin();
  const sections = user?.isAdmin ? operatorSections(OPERATIONS) : customerSections(OPERATIONS);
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
          <a className={buttonStyle()} href={user?.isAdmin ? "/api/openapi.json" : "/reference/openapi.json"}>
            OpenAPI 3.1
          </a>
        }
      />
      <Section
        title="Call the API"
        description="Put your key in the API_KEY environment variable. The routes below manage keys and the account."
      >
        <div className="card p-4">
          <Snippets label="Language" snippets={requestSnippets({ method: "GET", url: exampleUrl(origin) ?? origin })} />
        </div>
      </Section>
      {Object.entries(sections).map(([tag, operations]) => (
        <Section key={tag} title={tag}>
          <div className="card divide-y">
            {operations.map((operation) => (
              <OperationCard
                key={operation.route}
                operation={operation}
                origin={origin}
                isForCustomer={!user?.isAdmin}
              />
            ))}
          </div>
        </Section>
      ))}
    </Shell>
  );
}
