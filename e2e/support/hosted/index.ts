import { startProject } from "../project";
import { serveLocally, sparePort } from "../stack";
import { addAuthTables, makeHosted } from "./database";
import { enrollPhone, enrollTotp } from "./factors";
import { answer, SECRET_KEY } from "./gateway";
import { startProvider } from "./provider";
import { addSsoUser } from "./users";

const defaultConfig = (siteUrl) => ({
  anonymous: false,
  disableSignup: false,
  emailProvider: true,
  confirmEmail: false,
  /** A new email needs the links sent to both addresses. */
  secureEmailChange: false,
  /** A new password needs a session of under 24 hours. */
  securePasswordChange: false,
  /** A Set of good tokens, each spent by its first use. */
  captcha: null,
  /** Also `characters`, sets that must each appear, and `pwned`, leaked passwords. */
  passwordRule: { minLength: 8 },
  /** `{ message, status }` refuses every new user. A hook that names no status gives 500. */
  signUpHook: null,
  /** Or "team-only", "broken" or "throttled". */
  mail: "working",
  /** Whom "team-only" reaches. */
  team: [],
  mailDelayMs: 0,
  /** Awaited before each mail goes. */
  beforeMail: null,
  /** The least time between two mails of a kind to one user. */
  mailIntervalSeconds: 0,
  siteUrl,
  redirectAllowList: [],
  providers: [],
  tokenSeconds: 3600,
  /** Sees each request first, and may answer it with `{ status, body }`. */
  intercept: null,
});

/**
 * A project whose Auth answers as a hosted one does. Lite keeps the tables, rotates refresh tokens, changes passwords
 * and signs out; the rest is done in front of it. The Go files named in this folder are those of supabase/auth.
 * With `database`, DATABASE_URL is a role like the hosted `postgres`, and auth.users starts with `users` rows.
 */
export async function startHosted({ database = false, users = 0 } = {}) {
  await using starting = new AsyncDisposableStack();
  const project = starting.use(await startProject());
  const provider = starting.use(await startProvider());
  const { sql, env } = project;
  await addAuthTables(sql);
  const databaseUrl = database ? await makeHosted(sql, env.DATABASE_URL, users) : env.DATABASE_URL;
  const port = await sparePort();
  const auth = {
    url: `http://127.0.0.1:${port}`,
    liteUrl: env.SUPABASE_URL,
    publishableKey: env.SUPABASE_PUBLISHABLE_KEY,
    sql,
    provider,
    config: defaultConfig(`${provider.url}/site`),
    inbox: [],
    requests: [],
    flows: [],
    challenges: new Map(),
    /** How each session was authenticated, by its id. */
    methods: new Map(),
  };
  const listen = () => serveLocally((...exchange) => answer(auth, ...exchange), { port });
  let front = await listen();
  starting.defer(() => front.close());
  const running = starting.move();
  return {
    ...project,
    env: { ...env, DATABASE_URL: databaseUrl, SUPABASE_URL: auth.url },
    secretKey: SECRET_KEY,
    config: auth.config,
    inbox: auth.inbox,
    requests: auth.requests,
    provider,
    enrollTotp: (userId) => enrollTotp(auth, userId),
    enrollPhone: (userId) => enrollPhone(auth, userId),
    addSsoUser: (email) => addSsoUser(auth, email),
    ageFlows(seconds) {
      for (const flow of auth.flows) flow.createdAt -= seconds * 1000;
    },
    stopAuth: () => front.close(),
    startAuth: async () => void (front = await listen()),
    [Symbol.asyncDispose]: () => running.disposeAsync(),
  };
}
