import { NESTED_ERRORS } from "@/lib/compat/me-api-keys";
import { definePublicOperation } from "@/lib/operations/define-public";
import {
  issueNonce,
  nonceRequestSchema,
  nonceSchema,
  requireWalletSignIn,
  signedMessageSchema,
  signInWithWallet,
  walletUserSchema,
} from "./wallet";

const EXAMPLE_ADDRESS = "0x0000000000000000000000000000000000000001";

export const nonce = definePublicOperation({
  route: "POST /auth/nonce",
  summary: "Get a message for a wallet to sign",
  access: { who: "anyone" },
  requireSwitchedOn: requireWalletSignIn,
  body: nonceRequestSchema,
  example: { address: EXAMPLE_ADDRESS },
  answers: { 200: nonceSchema },
  errors: ["not_found"],
  errorFormat: NESTED_ERRORS,
  run: ({ exchange, body }) => issueNonce(exchange, body),
});

export const signIn = definePublicOperation({
  route: "POST /auth/verify",
  summary: "Sign in with a wallet's signature",
  access: { who: "anyone" },
  requireSwitchedOn: requireWalletSignIn,
  body: signedMessageSchema,
  example: { address: EXAMPLE_ADDRESS, message: "THE_MESSAGE", signature: "THE_WALLETS_SIGNATURE" },
  answers: { 200: walletUserSchema },
  errors: [
    "not_found",
    "bad_origin",
    "signature_invalid",
    "nonce_used",
    "nonce_expired",
    "invalid_credentials",
    "sign_up_closed",
  ],
  errorFormat: NESTED_ERRORS,
  run: ({ exchange, body }) => signInWithWallet(exchange, body),
});
