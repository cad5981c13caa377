import { isIP } from "node:net";

const WILDCARDS = { "**": ".*", "*": "[^./]*", "?": "[^./]" };

/** internal/conf/configuration.go: only `**` crosses a dot or a slash. */
function matches(glob, text) {
  return new RegExp(`^${glob.replace(/\*\*|\W/g, (part) => WILDCARDS[part] ?? `\\${part}`)}$`).test(text);
}

/** internal/utilities/request.go. An entry must match the query too. */
function isAllowed({ siteUrl, redirectAllowList }, target) {
  if (!URL.canParse(target)) return false;
  const site = new URL(siteUrl);
  const { protocol, hostname, port } = new URL(target);
  const isLoopback = /^(127(\.\d+){3}|\[::1\])$/.test(hostname);
  const portFits = site.port === port || isLoopback || hostname === "localhost";
  if (site.protocol === protocol && site.hostname === hostname && portFits) return true;
  if (isIP(hostname.replace(/[[\]]/g, ""))) return isLoopback;
  return redirectAllowList.some((glob) => matches(glob, target.split("#")[0]));
}

export function landingOf(config, { headers, query }) {
  const wanted = [headers.redirect_to ?? query.redirect_to, headers.referer];
  return wanted.find((target) => isAllowed(config, target)) ?? config.siteUrl;
}

/** Auth marks the fragments that it writes with `sb`. */
export function redirect(status, target, { query = {}, fragment }) {
  const url = new URL(target);
  for (const [name, value] of Object.entries(query)) url.searchParams.set(name, value);
  if (fragment) url.hash = String(new URLSearchParams({ ...fragment, sb: "" }));
  return { status, headers: { Location: url.href } };
}

/** What a flow without PKCE puts in the fragment. */
export const sessionParameters = ({ user: _, ...session }) => session;

const OAUTH_ERRORS = { 400: "invalid_request", 401: "unauthorized_client", 403: "access_denied" };

/** internal/api/external.go and errors.go */
export function errorParameters({ status, code, message }) {
  const error = code === "signup_disabled" ? "access_denied" : (OAUTH_ERRORS[status] ?? "server_error");
  return { error, error_code: code, error_description: message };
}
