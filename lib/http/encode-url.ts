/**
 * A URL as any program takes it. Beyond what a browser would encode, brackets and braces are encoded too, since curl
 * reads them as patterns. What is encoded already stays as it is.
 */
export function encodeUrl(text: string): string {
  const url = URL.parse(text);
  if (!url) return text;
  const pathStart = url.href.indexOf("/", `${url.protocol}//`.length);
  return url.href.slice(0, pathStart) + url.href.slice(pathStart).replace(/[[\]{}]/g, encodeURIComponent);
}
