/**
 * Tells a text's Unicode encoding from its first bytes: by a BOM, or by where the zero bytes of an ASCII character are.
 * Returns undefined if they do not show it.
 */
export function markedEncoding(bytes: Uint8Array): string | undefined {
  const first = bytes[0];
  const second = bytes[1];
  const third = bytes[2];
  const fourth = bytes[3];
  if (first === 0xef && second === 0xbb) return "utf-8";
  if ((first === 0 && second === 0) || (third === 0 && fourth === 0)) return "utf-32";
  if ((first === 0xff && second === 0xfe) || (first && second === 0)) return "utf-16le";
  if ((first === 0xfe && second === 0xff) || (first === 0 && second)) return "utf-16be";
  return undefined;
}
