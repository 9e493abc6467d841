-- +goose Up
CREATE TABLE `job_lines` (`id` text NOT NULL, `queued` integer NOT NULL, `used_at` datetime NOT NULL, PRIMARY KEY (`id`));
CREATE TABLE `waiting_jobs` (`id` uuid NOT NULL, `created_at` datetime NOT NULL, `line` text NOT NULL, `queue` text NOT NULL, `kind` text NOT NULL, `args` text NOT NULL, `priority` integer NOT NULL, `max_attempts` integer NOT NULL, PRIMARY KEY (`id`));
CREATE INDEX `waitingjob_line_id` ON `waiting_jobs` (`line`, `id`);

CREATE TABLE `resource_counts` (`id` text NOT NULL, `kind` text NOT NULL, `amount` integer NOT NULL, `account_id` uuid NOT NULL, PRIMARY KEY (`id`), CONSTRAINT `resource_counts_accounts_account` FOREIGN KEY (`account_id`) REFERENCES `accounts` (`id`) ON DELETE CASCADE);
CREATE INDEX `resourcecount_account_id` ON `resource_counts` (`account_id`);
-- +goose StatementBegin
CREATE TRIGGER count_added AFTER INSERT ON resources BEGIN
  INSERT INTO resource_counts (id, account_id, kind, amount) VALUES (NEW.account_id || '/' || NEW.kind, NEW.account_id, NEW.kind, 1)
    ON CONFLICT (id) DO UPDATE SET amount = amount + 1;
END;
-- +goose StatementEnd
-- +goose StatementBegin
CREATE TRIGGER count_deleted AFTER DELETE ON resources BEGIN
  UPDATE resource_counts SET amount = amount - 1 WHERE id = OLD.account_id || '/' || OLD.kind;
END;
-- +goose StatementEnd
INSERT INTO resource_counts (id, account_id, kind, amount)
  SELECT account_id || '/' || kind, account_id, kind, count(*) FROM resources GROUP BY account_id, kind;
