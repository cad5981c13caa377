CREATE TABLE "keyward"."invitation_sign_ups" (
	"invitation_id" uuid NOT NULL,
	"user_id" uuid NOT NULL,
	"sealed_token" text NOT NULL,
	"is_admitted" boolean NOT NULL,
	CONSTRAINT "invitation_sign_ups_invitation_id_user_id_pk" PRIMARY KEY("invitation_id","user_id")
);
--> statement-breakpoint
ALTER TABLE "keyward"."invitation_sign_ups" ENABLE ROW LEVEL SECURITY;--> statement-breakpoint
CREATE TABLE "keyward"."mail_checks" (
	"name" text PRIMARY KEY NOT NULL,
	"passed" boolean NOT NULL
);
--> statement-breakpoint
ALTER TABLE "keyward"."mail_checks" ENABLE ROW LEVEL SECURITY;--> statement-breakpoint
CREATE TABLE "keyward"."remembered_answers" (
	"id" text PRIMARY KEY NOT NULL,
	"actor_id" uuid NOT NULL,
	"sealed" text,
	"created_at" timestamp (3) with time zone DEFAULT now() NOT NULL
);
--> statement-breakpoint
ALTER TABLE "keyward"."remembered_answers" ENABLE ROW LEVEL SECURITY;--> statement-breakpoint
ALTER TABLE "keyward"."invitation_sign_ups" ADD CONSTRAINT "invitation_sign_ups_invitation_id_team_invitations_id_fk" FOREIGN KEY ("invitation_id") REFERENCES "keyward"."team_invitations"("id") ON DELETE cascade ON UPDATE no action;--> statement-breakpoint
ALTER TABLE "keyward"."remembered_answers" ADD CONSTRAINT "remembered_answers_actor_id_accounts_id_fk" FOREIGN KEY ("actor_id") REFERENCES "keyward"."accounts"("id") ON DELETE cascade ON UPDATE no action;--> statement-breakpoint
CREATE INDEX "invitation_sign_ups_by_user" ON "keyward"."invitation_sign_ups" USING btree ("user_id");--> statement-breakpoint
CREATE INDEX "remembered_answers_by_actor" ON "keyward"."remembered_answers" USING btree ("actor_id");--> statement-breakpoint
CREATE INDEX "remembered_answers_by_age" ON "keyward"."remembered_answers" USING btree ("created_at");