// A route that browsers open cannot render one of Next's pages and keep its own status. So this is `Panel` as plain HTML.
import { settings } from "@/lib/base/settings";
import type { RouteHandler } from "@/lib/http/route";

const STYLE = `
  :root { color-scheme: light dark; font: 14px/1.45 system-ui, sans-serif }
  body { margin: 0; background: light-dark(#fafafa, #0b0b0e); color: light-dark(#18181b, #f4f4f5) }
  main { display: grid; justify-items: center; gap: 24px; max-width: 416px; margin: 10vh auto; padding: 0 16px }
  section { padding: 32px; border: 1px solid light-dark(#e4e4e7, #2a2a31); border-radius: 12px; background: light-dark(#fff, #141418) }
  h1 { margin: 0; font-size: 20px; font-weight: 600 }
  p { margin: 6px 0 0; color: light-dark(#5f5f6a, #a3a3ae); overflow-wrap: anywhere }
  p::first-letter { text-transform: uppercase }
  a { color: inherit }
  .logo { display: flex; align-items: center; gap: 8px; font-size: 16px; font-weight: 600; text-decoration: none }
  img { object-fit: contain }`;

const POLICY = "default-src 'none'; style-src 'unsafe-inline'; img-src 'self'; base-uri 'none'; frame-ancestors 'none'";

function escapeHtml(text: string): string {
  return text.replace(/[&<>"']/g, (character) => `&#${character.charCodeAt(0)};`);
}

function pageOf(title: string, reason: string, code: string): string {
  const { APP_NAME, SUPPORT_URL } = settings();
  return `<!doctype html>
<html lang="en">
<meta charset="utf-8">
<meta name="viewport" content="width=device-width, initial-scale=1">
<title>${escapeHtml(`${title} · ${APP_NAME}`)}</title>
<link rel="icon" href="/logo">
<style>${STYLE}</style>
<main>
  <a class="logo" href="/"><img src="/logo" alt="" width="24" height="24"><bdi>${escapeHtml(APP_NAME)}</bdi></a>
  <section>
    <h1>${escapeHtml(title)}</h1>
    <p>${escapeHtml(reason)}</p>
    <p><small>If you ask for help, mention <code>${escapeHtml(code)}</code>.</small></p>
  </section>
  ${SUPPORT_URL ? `<a href="${escapeHtml(SUPPORT_URL)}">Contact support</a>` : ""}
</main>
</html>`;
}

/** Shows a route's JSON errors to a browser as a page with the operator's name, logo and support link. */
export function withErrorPage<Params>(title: string, route: RouteHandler<Params>): RouteHandler<Params> {
  return async (request, context) => {
    const response = await route(request, context);
    const { status, headers } = response;
    const isError = status >= 400 && headers.get("content-type")?.includes("json");
    if (!isError || !request.headers.get("accept")?.includes("text/html")) return response;
    // Ours are `{error, code}`, and OAuth's are `{error, error_description}`.
    const body: { error: string; code?: string; error_description?: string } = await response.json();
    headers.set("content-type", "text/html; charset=utf-8");
    headers.set("content-security-policy", POLICY);
    const page = pageOf(title, body.error_description ?? body.error, body.code ?? body.error);
    return new Response(page, { status, headers });
  };
}
