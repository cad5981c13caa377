CREATE TABLE "keyward"."email_requests" (
	"account_id" uuid NOT NULL,
	"email" text NOT NULL,
	"attempt_id" uuid,
	"is_granted" boolean NOT NULL,
	"created_at" timestamp (3) with time zone DEFAULT now() NOT NULL,
	CONSTRAINT "email_requests_account_id_email_pk" PRIMARY KEY("account_id","email")
);
--> statement-breakpoint
ALTER TABLE "keyward"."email_requests" ENABLE ROW LEVEL SECURITY;--> statement-breakpoint
ALTER TABLE "keyward"."email_requests" ADD CONSTRAINT "email_requests_account_id_accounts_id_fk" FOREIGN KEY ("account_id") REFERENCES "keyward"."accounts"("id") ON DELETE cascade ON UPDATE no action;