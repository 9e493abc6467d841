-- +goose Up
-- The freshness read. Planning it costs more than running it, and a function keeps its plan even behind a
-- transaction pooler, where a prepared statement cannot. The plan is made once, perhaps while the tables are tiny,
-- so it is held to the indexes.
-- +goose StatementBegin
CREATE FUNCTION access_proof(account_ids uuid[], credential_ids uuid[]) RETURNS TABLE (id uuid, version bigint)
LANGUAGE plpgsql STABLE
SET plan_cache_mode = force_generic_plan SET enable_seqscan = off SET enable_bitmapscan = off
AS $$
BEGIN
  RETURN QUERY
    SELECT a.id, a.access_version FROM accounts a WHERE a.id = ANY (account_ids)
    UNION ALL
    SELECT c.id, 0::bigint FROM credentials c WHERE c.id = ANY (credential_ids);
END
$$;
-- +goose StatementEnd
