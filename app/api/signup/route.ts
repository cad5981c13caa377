import { readBody } from "@/lib/http/body";
import { publicRoute } from "@/lib/http/route";
import { keepAliveForNotices } from "@/lib/notices/keep-alive";
import { toIssuedView } from "@/lib/policy/view";
import { apartFrom } from "@/lib/sign-in/arrival";
import { signedUpSchema, signUp, signUpSchema } from "@/lib/sign-in/password";

export const POST = publicRoute(async (request, { exchange }) => {
  keepAliveForNotices();
  // No cookie is set: any site could post here, and so sign its visitors in to an account of its own.
  const signedUp = await signUp(apartFrom(exchange), await readBody(request, signUpSchema));
  if (!signedUp) return Response.json({ confirmationRequired: true }, { status: 202 });
  const { account, session, starterKey } = signedUp;
  return Response.json(signedUpSchema.parse({ user: account, session, apiKey: toIssuedView(starterKey) }), {
    status: 201,
  });
});
