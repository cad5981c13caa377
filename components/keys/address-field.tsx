"use client";

import { type ReactNode, useState } from "react";
import { Choice, Textarea } from "../ui/field";
import { textOf } from "../ui/form";

/**
 * An empty text box allows any address. An empty list, which only the API can set, allows none, so a key that has one
 * gets a checkbox to show it.
 */
export function AddressField({ allowedIps }: { allowedIps: string[] | null | undefined }): ReactNode {
  const wasClosed = allowedIps?.length === 0;
  const [isClosed, setClosed] = useState(wasClosed);
  return (
    <>
      {wasClosed && (
        <Choice
          name="noAddress"
          label="Allow no address"
          hint="Every request with this key is refused. Untick this to allow some addresses, or any."
          defaultChecked
          onChange={({ target }) => setClosed(target.checked)}
        />
      )}
      {!isClosed && (
        <Textarea
          label="Allowed IP addresses"
          name="allowedIps"
          placeholder="203.0.113.0/24"
          hint="One a line, or a range such as 203.0.113.0/24. Empty allows any."
          defaultValue={allowedIps?.join("\n")}
        />
      )}
    </>
  );
}

export function readAddresses(data: FormData): string[] | null {
  if (data.has("noAddress")) return [];
  const addresses = textOf(data, "allowedIps").match(/[^\s,]+/g);
  return addresses && [...addresses];
}
