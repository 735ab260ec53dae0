CREATE TABLE paywall_head (
	one boolean PRIMARY KEY DEFAULT true CHECK (one),
	schema_version integer NOT NULL,
	seq bigint NOT NULL
);
INSERT INTO paywall_head (schema_version, seq) VALUES (1, 0);

CREATE TABLE paywall_records (
	key bytea PRIMARY KEY,
	value bytea NOT NULL,
	seq bigint NOT NULL
);
CREATE INDEX ON paywall_records (seq);

-- Deleted keys, so that other nodes hear of them.
CREATE TABLE paywall_deleted (
	key bytea PRIMARY KEY,
	seq bigint NOT NULL,
	forget_at timestamptz
);
CREATE INDEX ON paywall_deleted (seq);
CREATE INDEX ON paywall_deleted (forget_at) WHERE forget_at IS NOT NULL;

-- jsonb cannot hold a NUL, which a title may. An escaped backslash starts no escape.
CREATE FUNCTION paywall_json(value bytea) RETURNS jsonb LANGUAGE sql STABLE
AS $$ SELECT regexp_replace(convert_from(value, 'UTF8'), $re$(?<!\\)((?:\\\\)*)\\u0000$re$, $re$\1\\ufffd$re$, 'g')::jsonb $$;

-- The views are for reports. Joins cannot be written through, and these show no secret.
CREATE VIEW paywall_goods AS
SELECT j->>'id' AS id, (j->>'number')::bigint AS number, j->>'code' AS code, j->>'title' AS title,
	(j#>>'{price,value}')::numeric AS price, j#>>'{price,currency}' AS currency, j->>'url' AS url, j->'paths' AS paths,
	coalesce(j->>'status', 'available') AS status, (j->>'created')::timestamptz AS created, (j->>'changed')::timestamptz AS changed
FROM paywall_records, paywall_json(value) j
WHERE key >= 'good/' AND key < 'good0';

CREATE VIEW paywall_payments AS
SELECT j->>'id' AS id, j->>'provider' AS provider, j->>'environment' AS environment, j->>'reference' AS reference,
	j->>'account' AS account, j->>'good' AS good, j->>'title' AS title, j->>'subscription' AS subscription,
	(j#>>'{amount,value}')::numeric AS amount, j#>>'{amount,currency}' AS currency,
	coalesce((j#>>'{tax,value}')::numeric, 0) AS tax, j->>'problem' AS problem, (j->>'created')::timestamptz AS created
FROM paywall_records, paywall_json(value) j
WHERE key >= 'payment/' AND key < 'payment0';

CREATE VIEW paywall_grants AS
SELECT j->>'id' AS id, j->>'account' AS account, j->>'good' AS good, j->>'environment' AS environment,
	j->>'payment' AS payment, j->>'subscription' AS subscription,
	(j->>'created')::timestamptz AS created, (j->>'expires')::timestamptz AS expires,
	(j->>'uses')::bigint AS uses, coalesce((j->>'used')::bigint, 0) AS used,
	coalesce((j->>'reversed')::boolean, false) AS reversed, coalesce((j->>'revoked')::boolean, false) AS revoked
FROM paywall_records, paywall_json(value) j
WHERE key >= 'grant/' AND key < 'grant0';
