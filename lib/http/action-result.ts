/** What every server action returns. `error` is a sentence for the user. */
export type ActionResult<T = void> = { success: true; data: T } | { success: false; error: string };
