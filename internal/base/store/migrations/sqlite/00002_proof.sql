-- +goose Up
-- Only PostgreSQL needs this step. It is here so that a schema version means the same on both databases.
SELECT 1;
