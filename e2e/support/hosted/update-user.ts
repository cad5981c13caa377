import { requestEmailChange } from "./mail";
import { clearAllTokens } from "./one-time-tokens";
import { askLite, ok, Refusal } from "./replies";
import { signedIn } from "./sessions";
import { checkPassword, describeUser } from "./users";

/** internal/api/user.go. A new password ends the user's other sessions: internal/models/user.go. */
export async function updateUser(auth, request) {
  const { user, session } = await signedIn(auth, request);
  const { password, email } = request.body;
  if (typeof password === "string") checkPassword(auth.config, password);
  const { factors = [] } = await describeUser(auth, user.id);
  const sensitive = password || (email && email !== user.email);
  if (sensitive && session.aal !== "aal2" && factors.some(({ status }) => status === "verified")) {
    const message = "AAL2 session is required to update email or password when MFA is enabled.";
    throw new Refusal(401, "insufficient_aal", message);
  }
  if (user.is_anonymous && password && !email) {
    const message = "Updating password of an anonymous user without an email or phone is not allowed";
    throw new Refusal(422, "validation_failed", message);
  }
  if (password && auth.config.securePasswordChange && Date.now() - session.created_at > 86_400_000)
    throw new Refusal(400, "reauthentication_needed", "Password update requires reauthentication");
  await askLite(auth, { ...request, body: { ...request.body, email: undefined } });
  if (password) {
    await auth.sql`delete from auth.sessions where user_id = ${user.id} and id <> ${session.id}`;
    await clearAllTokens(auth, user);
  }
  if (email && email !== user.email) await requestEmailChange(auth, request, user);
  return ok(await describeUser(auth, user.id));
}
