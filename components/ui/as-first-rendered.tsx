"use client";

import { type ReactNode, useState } from "react";

/**
 * Keeps showing the children of its first render. Next renders a page again after an action that sets a cookie, and the
 * page of a mailed link would then say that the link is spent.
 */
export function AsFirstRendered({ children }: { children: ReactNode }): ReactNode {
  return useState(children)[0];
}
