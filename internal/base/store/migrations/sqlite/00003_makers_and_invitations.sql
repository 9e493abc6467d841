-- +goose Up
ALTER TABLE `users` ADD COLUMN `invited_only` bool NOT NULL DEFAULT (false);
UPDATE `users` SET `invited_only` = true WHERE `verified_at` IS NULL;
ALTER TABLE `memberships` ADD COLUMN `invitation_bounced` bool NOT NULL DEFAULT (false);
ALTER TABLE `roles` ADD COLUMN `search_name` text NOT NULL DEFAULT ('');
UPDATE `roles` SET `search_name` = `sort_name`;
ALTER TABLE `challenges` ADD COLUMN `nonce_hash` blob NULL;
ALTER TABLE `challenges` ADD COLUMN `membership_id` uuid NULL;
ALTER TABLE `idempotency_records` ADD COLUMN `grounds` blob NULL;
CREATE INDEX `auditevent_created_at` ON `audit_events` (`created_at`);
CREATE INDEX `usageevent_created_at` ON `usage_events` (`created_at`);

ALTER TABLE `webhooks` ADD COLUMN `created_by` uuid NULL;
ALTER TABLE `webhooks` ADD COLUMN `aimed_by` uuid NULL;
ALTER TABLE `webhooks` ADD COLUMN `failing_since` datetime NULL;
-- The audit log knows who made each webhook, and who last changed its URL. A key stands for the person who made it.
UPDATE webhooks SET created_by = (
  SELECT coalesce(substr(k.creators, 1, 36), e.actor_id)
  FROM audit_events e LEFT JOIN api_keys k ON k.id = e.actor_id
  WHERE e.account_id = webhooks.account_id AND e.target_id = webhooks.id AND e.action = 'webhook.created'
), aimed_by = (
  SELECT coalesce(substr(k.creators, 1, 36), e.actor_id)
  FROM audit_events e LEFT JOIN api_keys k ON k.id = e.actor_id
  WHERE e.account_id = webhooks.account_id AND e.target_id = webhooks.id AND e.action = 'webhook.updated'
    AND json_extract(e."before", '$.url') <> json_extract(e."after", '$.url')
  ORDER BY e.id DESC LIMIT 1
);
