"use client";

import { type ReactNode, useState } from "react";

/** Next renders a page again after an action that sets a cookie. A link's page would then say that its link is spent. */
export function AsFirstRendered({ children }: { children: ReactNode }): ReactNode {
  return useState(children)[0];
}
