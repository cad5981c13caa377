/**
 * Encodes a URL so that any program accepts it. Brackets and braces are encoded too, which a browser would not do,
 * since curl reads them as patterns. What is already encoded stays as it is.
 */
export function encodeUrl(text: string): string {
  const url = URL.parse(text);
  if (!url) return text;
  const pathStart = url.href.indexOf("/", `${url.protocol}//`.length);
  return url.href.slice(0, pathStart) + url.href.slice(pathStart).replace(/[[\]{}]/g, encodeURIComponent);
}
