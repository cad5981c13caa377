type Rgb = number[];

const BLACK = "#000000";
const WHITE = "#ffffff";

/**
 * For each colour scheme: the background in globals.css on which text has the lowest contrast, and the colour to mix in
 * for more.
 */
const SCHEMES = { light: { background: "#feecec", away: BLACK }, dark: { background: "#2e250d", away: WHITE } };

function toRgb(hex: string): Rgb {
  return [1, 3, 5].map((at) => Number.parseInt(hex.slice(at, at + 2), 16));
}

function luminance(hex: string): number {
  const [red = 0, green = 0, blue = 0] = toRgb(hex).map((value) =>
    value <= 10 ? value / 255 / 12.92 : ((value / 255 + 0.055) / 1.055) ** 2.4,
  );
  return 0.2126 * red + 0.7152 * green + 0.0722 * blue;
}

/** As WCAG 2 defines it. */
function contrast(left: string, right: string): number {
  const ratio = (luminance(left) + 0.05) / (luminance(right) + 0.05);
  return Math.max(ratio, 1 / ratio);
}

function mix(hex: string, toward: string, share: number): string {
  const parts = toRgb(hex).map((value, at) => Math.round(value + ((toRgb(toward)[at] ?? 0) - value) * share));
  return `#${parts.map((value) => value.toString(16).padStart(2, "0")).join("")}`;
}

/** The colour, made only as much darker or lighter as it must be to stand out from the page. */
function standingOut(hex: string, { background, away }: typeof SCHEMES.light, minContrast: number): string {
  const steps = Array.from({ length: 50 }, (_, step) => mix(hex, away, step / 50));
  return steps.find((step) => contrast(step, background) >= minContrast) ?? away;
}

/**
 * CSS that replaces the accent of globals.css. Buttons get exactly this colour; marks and links get a readable shade of
 * it.
 */
export function paletteOf(hex: string): string {
  const text = contrast(hex, WHITE) >= 4.5 ? WHITE : BLACK;
  const away = text === WHITE ? BLACK : WHITE;
  const [light, dark] = Object.values(SCHEMES).map(
    (scheme) => `--accent:${standingOut(hex, scheme, 3)};--link:${standingOut(hex, scheme, 4.8)}`,
  );
  return `html:root{--button:${hex};--button-hover:${mix(hex, away, 0.12)};--on-button:${text};${light}}@media (prefers-color-scheme:dark){html:root{${dark}}}`;
}

/** The logo of an operator who has none: a keyhole on their colour. */
export function keyholeOn(hex: string): string {
  const fill = contrast(hex, WHITE) >= 3 ? WHITE : BLACK;
  return `<svg xmlns="http://www.w3.org/2000/svg" viewBox="0 0 32 32"><rect width="32" height="32" rx="8" fill="${hex}"/><g fill="${fill}"><circle cx="16" cy="13" r="4.5"/><path d="M14.2 15h3.6l1.2 9h-6z"/></g></svg>`;
}
