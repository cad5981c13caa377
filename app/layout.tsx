import type { Metadata } from "next";
import type { ReactNode } from "react";
import { Toaster } from "sonner";
import "./globals.css";

// Pages read settings and carry a CSP nonce, so none may be rendered at build time.
export const dynamic = "force-dynamic";

export const metadata: Metadata = { title: { default: "Keyward", template: "%s · Keyward" } };

export default function RootLayout({ children }: { children: ReactNode }): ReactNode {
  return (
    <html lang="en">
      <body>
        <div className="isolate">{children}</div>
        <Toaster theme="system" />
      </body>
    </html>
  );
}
