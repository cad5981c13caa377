import { settings } from "@/lib/base/settings";
import { definePublicOperation } from "@/lib/operations/define-public";
import { keyholeOn } from "./palette";

export const logo = definePublicOperation({
  route: "GET /logo",
  summary: "The image of APP_LOGO",
  access: { who: "anyone" },
  answers: { 200: null },
  async run() {
    const { APP_LOGO, APP_COLOR = "#4f46e5" } = settings();
    return new Response(APP_LOGO?.bytes ?? keyholeOn(APP_COLOR), {
      headers: {
        "Content-Type": APP_LOGO?.type ?? "image/svg+xml",
        "Cache-Control": "public, max-age=300",
        // An SVG may hold a script, which would run as this origin if it were opened as a page.
        "Content-Security-Policy": "sandbox",
      },
    });
  },
});
