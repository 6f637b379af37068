import assert from "node:assert/strict";
import { randomBytes } from "node:crypto";
import { test } from "node:test";
import { setTimeout as sleep } from "node:timers/promises";
import { audience, startProvider } from "../src/provider.ts";
import { startCanopy } from "./canopy.ts";
import { backEndToken, redirectUri, refresh, signIn } from "./clients.ts";

/** This provider's iat counts whole seconds, and only a later token ends a membership. */
const nextSecond = (): Promise<void> => sleep(1010 - (Date.now() % 1000));

await test("Canopy behind two real providers and a secret", async (t) => {
  let school = await startProvider({ port: 0, redirectUris: [redirectUri] });
  const partner = await startProvider({ port: 0, redirectUris: [redirectUri] });
  t.after(() => Promise.all([school.stop(), partner.stop()]));
  const canopy = await startCanopy({
    CANOPY_JWT_SECRET: randomBytes(32).toString("hex"),
    CANOPY_JWT_AUDIENCE: `${audience},phone`,
    CANOPY_OIDC_ISSUER: school.issuer,
    CANOPY_OIDC_EXTRA_ISSUERS: `${partner.issuer} prefix=partner:`,
    CANOPY_ADMINS: "back-end,operator",
    CANOPY_RESERVED_IDS: `back-end=${school.issuer},operator=secret`,
  });
  t.after(canopy.stop);

  const viewer = async (token: string): Promise<unknown> => {
    const { data, errors } = await canopy.ask(token, `{ viewer { id name } staff: group(id: "staff") { id } }`);
    if (errors) return errors[0]?.message;
    const found = data as { viewer: object; staff: object | null };
    return { ...found.viewer, isStaff: found.staff !== null };
  };
  const ann = { id: "ann", name: "Ann Lee", isStaff: true };

  await t.test("the back end signs in with client credentials, as an admin", async () => {
    const { errors } = await canopy.ask(
      await backEndToken(school.issuer),
      `mutation {
        createGroup(input: {id: "staff", type: OTHER, name: "Staff"}) { __typename }
        setAutoJoinRules(input: {groupId: "staff", rules: [{claim: "groups", value: "staff"}]}) { __typename }
      }`,
    );
    assert.equal(errors, undefined);
  });

  await t.test("a person signs in with PKCE, gets a name and groups, and refreshes", async () => {
    const form = { user: "ann", name: "Ann Lee", groups: "choir, staff" };
    const tokens = await signIn(school.issuer, form, { scope: "openid profile offline_access", prompt: "consent" });
    assert.deepEqual(await viewer(tokens.access_token), ann);
    assert.deepEqual(await viewer((await refresh(school.issuer, tokens)).access_token), ann);
    assert.match(String(await viewer(tokens.id_token)), /another audience/);
  });

  await t.test("only the provider's own later token ends the membership", async () => {
    const older = await signIn(school.issuer, { user: "ann", groups: "staff" });
    await nextSecond();
    assert.deepEqual(await viewer(canopy.token("ann")), ann);
    const newer = await signIn(school.issuer, { user: "ann", groups: "choir" });
    assert.deepEqual(await viewer(newer.access_token), { ...ann, isStaff: false });
    assert.deepEqual(await viewer(older.access_token), { ...ann, isStaff: false });
  });

  await t.test("the same subject and groups at the second provider mean someone else", async () => {
    const tokens = await signIn(partner.issuer, { user: "ann", groups: "staff" });
    assert.deepEqual(await viewer(tokens.access_token), { id: "partner:ann", name: "ann", isStaff: false });
  });

  await t.test("nobody becomes an admin by choosing its id", async () => {
    const tokens = await signIn(school.issuer, { user: "operator" });
    assert.match(String(await viewer(tokens.access_token)), /reserved for another signer/);
    await assert.rejects(signIn(school.issuer, { user: "back-end" }), /the id of a client/);
  });

  await t.test("a new key under the same key id works at once, and the old one stops", async () => {
    const old = await backEndToken(school.issuer);
    await school.stop();
    school = await startProvider({ port: Number(new URL(school.issuer).port), redirectUris: [redirectUri] });
    const tokens = await signIn(school.issuer, { user: "ann", groups: "staff" });
    assert.deepEqual(await viewer(tokens.access_token), ann);
    assert.match(String(await viewer(old)), /not signed with an accepted key/);
  });
});
