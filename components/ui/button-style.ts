const VARIANTS = {
  primary: "border border-accent bg-button px-3.5 text-on-button shadow-xs hover:bg-button-hover",
  secondary: "border border-control bg-surface px-3 shadow-xs hover:bg-subtle",
  danger: "bg-red-700 px-3.5 text-white shadow-xs hover:bg-red-800",
  quiet: "px-2.5 text-muted hover:bg-subtle hover:text-ink",
};

export type Variant = keyof typeof VARIANTS;

/** For links that look like buttons, too. */
export function buttonStyle(variant: Variant = "secondary"): string {
  return `inline-flex h-9 shrink-0 items-center justify-center gap-1.5 whitespace-nowrap rounded-lg font-medium [&_svg]:size-4 ${VARIANTS[variant]}`;
}
