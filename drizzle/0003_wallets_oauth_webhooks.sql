CREATE TABLE "keyward"."oauth_grants" (
	"id" text PRIMARY KEY NOT NULL,
	"account_id" uuid NOT NULL,
	"key_id" text COLLATE "C" NOT NULL,
	"client_name" text NOT NULL,
	"returns_to" text NOT NULL,
	"created_at" timestamp (3) with time zone DEFAULT now() NOT NULL
);
--> statement-breakpoint
ALTER TABLE "keyward"."oauth_grants" ENABLE ROW LEVEL SECURITY;--> statement-breakpoint
CREATE TABLE "keyward"."oauth_records" (
	"model" text NOT NULL,
	"id_hash" text NOT NULL,
	"payload" jsonb NOT NULL,
	"grant_id" text,
	"consumed_at" timestamp (3) with time zone,
	"expires_at" timestamp (3) with time zone NOT NULL,
	CONSTRAINT "oauth_records_model_id_hash_pk" PRIMARY KEY("model","id_hash")
);
--> statement-breakpoint
ALTER TABLE "keyward"."oauth_records" ENABLE ROW LEVEL SECURITY;--> statement-breakpoint
CREATE TABLE "keyward"."wallet_nonces" (
	"message_hash" text PRIMARY KEY NOT NULL,
	"used" boolean DEFAULT false NOT NULL,
	"expires_at" timestamp (3) with time zone NOT NULL
);
--> statement-breakpoint
ALTER TABLE "keyward"."wallet_nonces" ENABLE ROW LEVEL SECURITY;--> statement-breakpoint
CREATE TABLE "keyward"."wallet_sessions" (
	"token_hash" text PRIMARY KEY NOT NULL,
	"previous_hash" text,
	"salt" text,
	"seen_at" timestamp (3) with time zone,
	"account_id" uuid NOT NULL,
	"expires_at" timestamp (3) with time zone NOT NULL
);
--> statement-breakpoint
ALTER TABLE "keyward"."wallet_sessions" ENABLE ROW LEVEL SECURITY;--> statement-breakpoint
CREATE TABLE "keyward"."webhook_deliveries" (
	"id" uuid PRIMARY KEY NOT NULL,
	"webhook_id" uuid NOT NULL,
	"type" text NOT NULL,
	"body" text NOT NULL,
	"status" text DEFAULT 'pending' NOT NULL,
	"attempts" integer DEFAULT 0 NOT NULL,
	"last_status" integer,
	"last_error" text,
	"last_attempt_at" timestamp (3) with time zone,
	"created_at" timestamp (3) with time zone DEFAULT now() NOT NULL
);
--> statement-breakpoint
ALTER TABLE "keyward"."webhook_deliveries" ENABLE ROW LEVEL SECURITY;--> statement-breakpoint
CREATE TABLE "keyward"."webhooks" (
	"id" uuid PRIMARY KEY DEFAULT gen_random_uuid() NOT NULL,
	"url" text NOT NULL,
	"events" text[],
	"sealed_secret" text NOT NULL,
	"created_at" timestamp (3) with time zone DEFAULT now() NOT NULL
);
--> statement-breakpoint
ALTER TABLE "keyward"."webhooks" ENABLE ROW LEVEL SECURITY;--> statement-breakpoint
ALTER TABLE "keyward"."oauth_grants" ADD CONSTRAINT "oauth_grants_account_id_accounts_id_fk" FOREIGN KEY ("account_id") REFERENCES "keyward"."accounts"("id") ON DELETE cascade ON UPDATE no action;--> statement-breakpoint
ALTER TABLE "keyward"."oauth_grants" ADD CONSTRAINT "oauth_grants_key_id_user_api_keys_id_fk" FOREIGN KEY ("key_id") REFERENCES "keyward"."user_api_keys"("id") ON DELETE cascade ON UPDATE no action;--> statement-breakpoint
ALTER TABLE "keyward"."oauth_records" ADD CONSTRAINT "oauth_records_grant_id_oauth_grants_id_fk" FOREIGN KEY ("grant_id") REFERENCES "keyward"."oauth_grants"("id") ON DELETE cascade ON UPDATE no action;--> statement-breakpoint
ALTER TABLE "keyward"."wallet_sessions" ADD CONSTRAINT "wallet_sessions_account_id_accounts_id_fk" FOREIGN KEY ("account_id") REFERENCES "keyward"."accounts"("id") ON DELETE cascade ON UPDATE no action;--> statement-breakpoint
ALTER TABLE "keyward"."webhook_deliveries" ADD CONSTRAINT "webhook_deliveries_webhook_id_webhooks_id_fk" FOREIGN KEY ("webhook_id") REFERENCES "keyward"."webhooks"("id") ON DELETE cascade ON UPDATE no action;--> statement-breakpoint
CREATE INDEX "oauth_grants_by_account" ON "keyward"."oauth_grants" USING btree ("account_id");--> statement-breakpoint
CREATE INDEX "oauth_records_by_grant" ON "keyward"."oauth_records" USING btree ("grant_id");--> statement-breakpoint
CREATE INDEX "oauth_records_by_expiry" ON "keyward"."oauth_records" USING btree ("expires_at");--> statement-breakpoint
CREATE INDEX "wallet_sessions_by_previous" ON "keyward"."wallet_sessions" USING btree ("previous_hash");--> statement-breakpoint
CREATE INDEX "deliveries_by_webhook" ON "keyward"."webhook_deliveries" USING btree ("webhook_id","id");--> statement-breakpoint
CREATE INDEX "deliveries_pending" ON "keyward"."webhook_deliveries" USING btree ("id") WHERE status = 'pending';--> statement-breakpoint
CREATE POLICY "select_own" ON "keyward"."oauth_grants" AS PERMISSIVE FOR SELECT TO "authenticated" USING (account_id = (select auth.uid()));--> statement-breakpoint
GRANT SELECT ON "keyward"."oauth_grants" TO "authenticated";
