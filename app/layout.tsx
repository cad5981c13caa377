import type { Metadata } from "next";
import type { ReactNode } from "react";
import { Toaster } from "sonner";
import { BrandProvider } from "@/components/shell/brand";
import { settings } from "@/lib/base/settings";
import { paletteOf } from "@/lib/brand/palette";
import "./globals.css";

// Pages read settings and carry a CSP nonce, so none may be rendered at build time.
export const dynamic = "force-dynamic";

export function generateMetadata(): Metadata {
  const { APP_NAME } = settings();
  // Next would take a %s in the name for the page's title.
  return { title: { default: APP_NAME, template: `%s · ${APP_NAME.replaceAll("%s", "%\u2060s")}` }, icons: "/logo" };
}

export default function RootLayout({ children }: { children: ReactNode }): ReactNode {
  const { APP_NAME: name, APP_COLOR, DOCS_URL: docsUrl, SUPPORT_URL: supportUrl } = settings();
  return (
    <html lang="en">
      <body>
        {APP_COLOR && <style>{paletteOf(APP_COLOR)}</style>}
        <BrandProvider brand={{ name, docsUrl, supportUrl }}>
          <div className="isolate">{children}</div>
        </BrandProvider>
        <Toaster theme="system" />
      </body>
    </html>
  );
}
