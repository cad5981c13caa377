import { test as base, signIn } from "../support/fixtures";

export const test = base.extend({
  dialog: ({ page }, use) => use(page.getByRole("dialog")),
  /** A function that shows `user`'s account to an admin. A test calls it once the account is as it needs it. */
  async openAccount({ page, admin, user }, use) {
    await signIn(page, admin);
    await use(() => page.goto(`/admin/accounts/${user.id}`));
  },
});
