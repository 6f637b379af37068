-- Who signed the token that made an automatic membership: an issuer, 'provider' for a key set with no issuer,
-- or 'secret'. Empty stands for the first identity provider, or for the secret where there is none.
ALTER TABLE memberships ADD COLUMN signer text NOT NULL DEFAULT '';

-- A token outdates only its own signer's tokens, and only for the claims that it does not leave out.
-- A row with an empty signer outdates the tokens of every signer.
ALTER TABLE examined_tokens
    ADD COLUMN signer text NOT NULL DEFAULT '',
    ADD COLUMN left_out text[] NOT NULL DEFAULT '{}',
    DROP CONSTRAINT examined_tokens_pkey,
    ADD PRIMARY KEY (user_key, signer, left_out);

-- Before this migration, `canopy token` did not mark a token that has no claims. A token of that shape is taken for
-- one if it was issued before this time. The extra day covers a copy of the old program that is still in use.
ALTER TABLE settings ADD COLUMN unmarked_tokens_until timestamptz;
UPDATE settings SET unmarked_tokens_until = now() + interval '1 day' WHERE auto_join_version > 0;
