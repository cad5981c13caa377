CREATE TABLE "keyward"."portal_sessions" (
	"link_hash" text PRIMARY KEY NOT NULL,
	"session_hash" text,
	"account_id" uuid NOT NULL,
	"sealed_next" text NOT NULL,
	"return_url" text,
	"read_only" boolean NOT NULL,
	"started_at" timestamp (3) with time zone,
	"expires_at" timestamp (3) with time zone NOT NULL,
	CONSTRAINT "portal_sessions_by_session" UNIQUE("session_hash")
);
--> statement-breakpoint
ALTER TABLE "keyward"."portal_sessions" ENABLE ROW LEVEL SECURITY;--> statement-breakpoint
ALTER TABLE "keyward"."portal_sessions" ADD CONSTRAINT "portal_sessions_account_id_accounts_id_fk" FOREIGN KEY ("account_id") REFERENCES "keyward"."accounts"("id") ON DELETE cascade ON UPDATE no action;--> statement-breakpoint
CREATE INDEX "portal_sessions_by_account" ON "keyward"."portal_sessions" USING btree ("account_id");