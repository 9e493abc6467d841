-- +goose Up
ALTER TABLE "accounts" ADD COLUMN "external_id" text NULL, ADD COLUMN "mark_key" text NOT NULL DEFAULT '';
CREATE UNIQUE INDEX "account_external_id" ON "accounts" ("external_id") WHERE external_id IS NOT NULL;
ALTER TABLE "applications" ADD COLUMN "external_id" text NULL;
CREATE UNIQUE INDEX "application_account_id_external_id" ON "applications" ("account_id", "external_id") WHERE external_id IS NOT NULL;
ALTER TABLE "users" ADD COLUMN "external_id" text NULL, ADD COLUMN "ending" boolean NOT NULL DEFAULT false, ADD COLUMN "absorbed" text NOT NULL DEFAULT '';
CREATE UNIQUE INDEX "user_external_id" ON "users" ("external_id") WHERE external_id IS NOT NULL;
ALTER TABLE "credentials" ADD COLUMN "browser" text NULL, ADD COLUMN "last_used_at" timestamptz NULL;
ALTER TABLE "idempotency_records" ADD COLUMN "concerns" text NULL, ADD COLUMN "erased" boolean NOT NULL DEFAULT false;
ALTER TABLE "memberships" ADD COLUMN "joined_at" timestamptz NULL;
UPDATE "memberships" SET "joined_at" = greatest("memberships"."created_at", "users"."verified_at") FROM "users"
  WHERE "users"."id" = "memberships"."user_id" AND "users"."verified_at" IS NOT NULL;
CREATE INDEX "auditevent_actor_id_account_id_id" ON "audit_events" ("actor_id", "account_id", "id");
CREATE INDEX "auditevent_target_id_account_id_id" ON "audit_events" ("target_id", "account_id", "id");
DROP INDEX "auditevent_account_id_actor_id_id";
DROP INDEX "auditevent_account_id_target_id_id";
CREATE TABLE "address_changes" ("id" uuid NOT NULL, "created_at" timestamptz NOT NULL, "email" text NOT NULL, "token_hash" bytea NOT NULL, "expires_at" timestamptz NOT NULL, "user_id" uuid NOT NULL, PRIMARY KEY ("id"), CONSTRAINT "address_changes_users_user" FOREIGN KEY ("user_id") REFERENCES "users" ("id") ON DELETE CASCADE);
CREATE UNIQUE INDEX "address_changes_token_hash_key" ON "address_changes" ("token_hash");
CREATE INDEX "addresschange_user_id" ON "address_changes" ("user_id");
CREATE TABLE "suspension_marks" ("id" uuid NOT NULL, "created_at" timestamptz NOT NULL, "hash" text NOT NULL, "account_id" uuid NOT NULL, PRIMARY KEY ("id"), CONSTRAINT "suspension_marks_accounts_account" FOREIGN KEY ("account_id") REFERENCES "accounts" ("id") ON DELETE CASCADE);
CREATE UNIQUE INDEX "suspensionmark_account_id_hash" ON "suspension_marks" ("account_id", "hash");
