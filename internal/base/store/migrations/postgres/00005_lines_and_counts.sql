-- +goose Up
CREATE TABLE "job_lines" ("id" text NOT NULL, "queued" bigint NOT NULL, "used_at" timestamptz NOT NULL, PRIMARY KEY ("id"));
CREATE TABLE "waiting_jobs" ("id" uuid NOT NULL, "created_at" timestamptz NOT NULL, "line" text NOT NULL, "queue" text NOT NULL, "kind" text NOT NULL, "args" text NOT NULL, "priority" bigint NOT NULL, "max_attempts" bigint NOT NULL, PRIMARY KEY ("id"));
CREATE INDEX "waitingjob_line_id" ON "waiting_jobs" ("line", "id");

CREATE TABLE "resource_counts" ("id" text NOT NULL, "kind" text NOT NULL, "amount" bigint NOT NULL, "account_id" uuid NOT NULL, PRIMARY KEY ("id"), CONSTRAINT "resource_counts_accounts_account" FOREIGN KEY ("account_id") REFERENCES "accounts" ("id") ON DELETE CASCADE);
CREATE INDEX "resourcecount_account_id" ON "resource_counts" ("account_id");
-- +goose StatementBegin
CREATE FUNCTION count_resources() RETURNS trigger LANGUAGE plpgsql SET enable_seqscan = off AS $$
BEGIN
  IF TG_OP = 'INSERT' THEN
    INSERT INTO resource_counts AS c (id, account_id, kind, amount)
      SELECT account_id || '/' || kind, account_id, kind, count(*) FROM changed GROUP BY account_id, kind
      ON CONFLICT (id) DO UPDATE SET amount = c.amount + excluded.amount;
  ELSE
    UPDATE resource_counts c SET amount = c.amount - gone.amount
      FROM (SELECT account_id || '/' || kind AS id, count(*) AS amount FROM changed GROUP BY 1) gone WHERE c.id = gone.id;
  END IF;
  RETURN NULL;
END
$$;
-- +goose StatementEnd
-- Making a trigger locks the table, so no running replica adds a resource between it and the first count.
CREATE TRIGGER count_added AFTER INSERT ON resources REFERENCING NEW TABLE AS changed FOR EACH STATEMENT EXECUTE FUNCTION count_resources();
CREATE TRIGGER count_deleted AFTER DELETE ON resources REFERENCING OLD TABLE AS changed FOR EACH STATEMENT EXECUTE FUNCTION count_resources();
INSERT INTO resource_counts (id, account_id, kind, amount)
  SELECT account_id || '/' || kind, account_id, kind, count(*) FROM resources GROUP BY account_id, kind;
