import { settings } from "@/lib/base/settings";
import { keyholeOn } from "@/lib/brand/palette";
import { publicRoute } from "@/lib/http/route";

export const GET = publicRoute(() => {
  const { APP_LOGO, APP_COLOR = "#4f46e5" } = settings();
  return new Response(APP_LOGO?.bytes ?? keyholeOn(APP_COLOR), {
    headers: {
      "Content-Type": APP_LOGO?.type ?? "image/svg+xml",
      "Cache-Control": "public, max-age=300",
      // An SVG may hold a script, which would run as this origin if it were opened as a page.
      "Content-Security-Policy": "sandbox",
    },
  });
});
