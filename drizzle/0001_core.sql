CREATE SCHEMA "keyward";
--> statement-breakpoint
CREATE TABLE "keyward"."accounts" (
	"id" uuid PRIMARY KEY DEFAULT gen_random_uuid() NOT NULL,
	"kind" text NOT NULL,
	"user_id" uuid,
	"subject" text,
	"external_id" text,
	"name" text,
	"is_admin" boolean DEFAULT false NOT NULL,
	"suspended" boolean DEFAULT false NOT NULL,
	"scopes" text[],
	"rate_limit" jsonb,
	"quota" jsonb,
	"max_active_keys" integer,
	"created_at" timestamp (3) with time zone DEFAULT now() NOT NULL,
	CONSTRAINT "accounts_user_id_unique" UNIQUE("user_id"),
	CONSTRAINT "accounts_external_id_unique" UNIQUE("external_id"),
	CONSTRAINT "accounts_kind_subject_unique" UNIQUE("kind","subject"),
	CONSTRAINT "accounts_user_id" CHECK ((kind = 'supabase') = (user_id is not distinct from id))
);
--> statement-breakpoint
ALTER TABLE "keyward"."accounts" ENABLE ROW LEVEL SECURITY;--> statement-breakpoint
CREATE TABLE "keyward"."audit_events" (
	"id" bigint PRIMARY KEY GENERATED ALWAYS AS IDENTITY (sequence name "keyward"."audit_events_id_seq" INCREMENT BY 1 MINVALUE 1 MAXVALUE 9223372036854775807 START WITH 1 CACHE 1),
	"account_id" uuid NOT NULL,
	"type" text NOT NULL,
	"key_id" text COLLATE "C",
	"key_name" text,
	"details" jsonb NOT NULL,
	"actor_id" uuid,
	"actor_label" text NOT NULL,
	"credential" text NOT NULL,
	"actor_key_id" text,
	"ip" text,
	"request_id" text,
	"created_at" timestamp (3) with time zone DEFAULT now() NOT NULL
);
--> statement-breakpoint
ALTER TABLE "keyward"."audit_events" ENABLE ROW LEVEL SECURITY;--> statement-breakpoint
CREATE TABLE "keyward"."cli_logins" (
	"token_hash" text PRIMARY KEY NOT NULL,
	"poll_challenge" text,
	"device" text,
	"ip" text,
	"denied" boolean DEFAULT false NOT NULL,
	"key_id" text COLLATE "C",
	"sealed_key" text,
	"created_at" timestamp (3) with time zone DEFAULT now() NOT NULL,
	"expires_at" timestamp (3) with time zone NOT NULL
);
--> statement-breakpoint
ALTER TABLE "keyward"."cli_logins" ENABLE ROW LEVEL SECURITY;--> statement-breakpoint
CREATE TABLE "keyward"."counters" (
	"id" text COLLATE "C" PRIMARY KEY NOT NULL,
	"account_id" uuid NOT NULL,
	"window_started_at" timestamp (3) with time zone,
	"window_used" bigint DEFAULT 0 NOT NULL,
	"quota_spent_at" timestamp (3) with time zone,
	"quota_used" bigint DEFAULT 0 NOT NULL
);
--> statement-breakpoint
ALTER TABLE "keyward"."counters" ENABLE ROW LEVEL SECURITY;--> statement-breakpoint
CREATE TABLE "keyward"."user_api_keys" (
	"id" text COLLATE "C" PRIMARY KEY NOT NULL,
	"serial" bigint GENERATED ALWAYS AS IDENTITY (sequence name "keyward"."user_api_keys_serial_seq" INCREMENT BY 1 MINVALUE 1 MAXVALUE 9223372036854775807 START WITH 1 CACHE 1),
	"account_id" uuid NOT NULL,
	"name" text,
	"space" text NOT NULL,
	"key_prefix" text NOT NULL,
	"key_tail" text NOT NULL,
	"lookup" uuid NOT NULL,
	"key_hash" text NOT NULL,
	"secret_id" text,
	"enabled" boolean DEFAULT true NOT NULL,
	"scopes" text[],
	"expires_at" timestamp (3) with time zone,
	"allowed_ips" text[],
	"rate_limit" jsonb,
	"quota" jsonb,
	"metadata" jsonb,
	"device" text,
	"lineage_id" text COLLATE "C" NOT NULL,
	"replaced_by" text COLLATE "C",
	"announced_expiry" timestamp (3) with time zone,
	"leaked_at" timestamp (3) with time zone,
	"leak_dismissed" boolean DEFAULT false NOT NULL,
	"revoked_at" timestamp (3) with time zone,
	"created_at" timestamp (3) with time zone DEFAULT now() NOT NULL,
	CONSTRAINT "user_api_keys_lookup_unique" UNIQUE("lookup")
);
--> statement-breakpoint
ALTER TABLE "keyward"."user_api_keys" ENABLE ROW LEVEL SECURITY;--> statement-breakpoint
CREATE TABLE "keyward"."throttles" (
	"bucket" text PRIMARY KEY NOT NULL,
	"attempts" integer NOT NULL,
	"resets_at" timestamp (3) with time zone NOT NULL
);
--> statement-breakpoint
ALTER TABLE "keyward"."throttles" ENABLE ROW LEVEL SECURITY;--> statement-breakpoint
CREATE TABLE "keyward"."key_usage" (
	"key_id" text COLLATE "C" NOT NULL,
	"code" text COLLATE "C" NOT NULL,
	"hour" timestamp (3) with time zone NOT NULL,
	"count" bigint NOT NULL,
	"last_at" timestamp (3) with time zone NOT NULL,
	"last_ip" text,
	CONSTRAINT "key_usage_key_id_code_hour_pk" PRIMARY KEY("key_id","code","hour")
);
--> statement-breakpoint
ALTER TABLE "keyward"."key_usage" ENABLE ROW LEVEL SECURITY;--> statement-breakpoint
CREATE TABLE "keyward"."usage_batches" (
	"id" uuid PRIMARY KEY NOT NULL,
	"created_at" timestamp (3) with time zone DEFAULT now() NOT NULL
);
--> statement-breakpoint
ALTER TABLE "keyward"."usage_batches" ENABLE ROW LEVEL SECURITY;--> statement-breakpoint
ALTER TABLE "keyward"."accounts" ADD CONSTRAINT "accounts_user_id_users_id_fk" FOREIGN KEY ("user_id") REFERENCES "auth"."users"("id") ON DELETE cascade ON UPDATE no action;--> statement-breakpoint
ALTER TABLE "keyward"."audit_events" ADD CONSTRAINT "audit_events_account_id_accounts_id_fk" FOREIGN KEY ("account_id") REFERENCES "keyward"."accounts"("id") ON DELETE cascade ON UPDATE no action;--> statement-breakpoint
ALTER TABLE "keyward"."cli_logins" ADD CONSTRAINT "cli_logins_key_id_user_api_keys_id_fk" FOREIGN KEY ("key_id") REFERENCES "keyward"."user_api_keys"("id") ON DELETE cascade ON UPDATE no action;--> statement-breakpoint
ALTER TABLE "keyward"."counters" ADD CONSTRAINT "counters_account_id_accounts_id_fk" FOREIGN KEY ("account_id") REFERENCES "keyward"."accounts"("id") ON DELETE cascade ON UPDATE no action;--> statement-breakpoint
ALTER TABLE "keyward"."user_api_keys" ADD CONSTRAINT "user_api_keys_account_id_accounts_id_fk" FOREIGN KEY ("account_id") REFERENCES "keyward"."accounts"("id") ON DELETE cascade ON UPDATE no action;--> statement-breakpoint
ALTER TABLE "keyward"."key_usage" ADD CONSTRAINT "key_usage_key_id_user_api_keys_id_fk" FOREIGN KEY ("key_id") REFERENCES "keyward"."user_api_keys"("id") ON DELETE cascade ON UPDATE no action;--> statement-breakpoint
CREATE INDEX "audit_by_account" ON "keyward"."audit_events" USING btree ("account_id","id");--> statement-breakpoint
CREATE INDEX "audit_by_key" ON "keyward"."audit_events" USING btree ("key_id","id");--> statement-breakpoint
CREATE INDEX "audit_by_time" ON "keyward"."audit_events" USING brin ("created_at");--> statement-breakpoint
CREATE INDEX "counters_by_account" ON "keyward"."counters" USING btree ("account_id");--> statement-breakpoint
CREATE INDEX "keys_by_account" ON "keyward"."user_api_keys" USING btree ("account_id","id");--> statement-breakpoint
CREATE INDEX "keys_unrevoked_by_account" ON "keyward"."user_api_keys" USING btree ("account_id","id") WHERE revoked_at is null;--> statement-breakpoint
CREATE INDEX "keys_by_expiry" ON "keyward"."user_api_keys" USING btree ("expires_at") WHERE revoked_at is null and expires_at is not null;--> statement-breakpoint
CREATE INDEX "keys_leaked_by_account" ON "keyward"."user_api_keys" USING btree ("account_id") WHERE leaked_at is not null;--> statement-breakpoint
CREATE INDEX "key_usage_by_hour" ON "keyward"."key_usage" USING btree ("hour");--> statement-breakpoint
CREATE POLICY "select_own" ON "keyward"."audit_events" AS PERMISSIVE FOR SELECT TO "authenticated" USING (account_id = (select auth.uid()));--> statement-breakpoint
CREATE POLICY "select_own" ON "keyward"."counters" AS PERMISSIVE FOR SELECT TO "authenticated" USING (account_id = (select auth.uid()));--> statement-breakpoint
CREATE POLICY "select_own" ON "keyward"."user_api_keys" AS PERMISSIVE FOR SELECT TO "authenticated" USING (account_id = (select auth.uid()));--> statement-breakpoint
CREATE POLICY "insert_own" ON "keyward"."user_api_keys" AS PERMISSIVE FOR INSERT TO "authenticated" WITH CHECK (account_id = (select auth.uid()));--> statement-breakpoint
CREATE POLICY "update_own" ON "keyward"."user_api_keys" AS PERMISSIVE FOR UPDATE TO "authenticated" USING (account_id = (select auth.uid())) WITH CHECK (account_id = (select auth.uid()));--> statement-breakpoint
CREATE POLICY "select_own" ON "keyward"."key_usage" AS PERMISSIVE FOR SELECT TO "authenticated" USING (key_id = (select k.id from keyward.user_api_keys k where k.id = key_id));