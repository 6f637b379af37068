import { expect, type Page } from "@playwright/test";
import { button, dialog, field, link, list, openTab, pick, stop, submit, test, typed } from "./fixtures";
import { freePort, type Running, startCanopy, startProvider } from "./servers";

// These tests share one server, which starts with an empty database. People sign in through a real provider.

const tokenSeconds = 5;
let provider: Running;
let canopy: Running;

test.beforeAll(async () => {
  const address = `127.0.0.1:${await freePort()}`;
  provider = await startProvider(`http://${address}/console/`, tokenSeconds);
  const signIn = ["--oidc-issuer", provider.url, "--jwt-audience", "canopy", "--console-client-id", "web"];
  canopy = await startCanopy(["--listen", address, "--admins", "head", ...signIn]);
});

test.afterAll(() => Promise.all([canopy?.stop(), provider?.stop()]));

async function fillInProvider(page: Page, user: string, name: string): Promise<void> {
  await field(page, "User").fill(user);
  await page.getByLabel("Full name").fill(name);
  await button(page, "Sign in").click();
}

/** The provider's cookie is removed afterwards, so that the next tab can be someone else. */
async function signIn(page: Page, user: string, name: string, path = ""): Promise<Page> {
  await page.goto(`${canopy.url}/console/${path}`);
  await button(page, "Sign in").click();
  await fillInProvider(page, user, name);
  await expect(page.getByRole("banner")).toContainText(name);
  await page.context().clearCookies();
  return page;
}

test("an admin uploads a roster and makes a course, a teacher schedules a chapter, and it opens for the pupil", async ({
  context,
}) => {
  const teacher = await signIn(await context.newPage(), "rao", "Ms Rao");
  const admin = await signIn(await context.newPage(), "head", "Head teacher", "groups");
  await expect(field(admin, "Demo user")).toHaveCount(0);

  await test.step("the admin makes a class, uploads its list and names its teacher", async () => {
    await button(admin, "New group").click();
    await field(admin, "Name").fill("Class 7A");
    await field(admin, "Id").fill("7a");
    await submit(admin, "Create");
    await openTab(admin, "Managers");
    await button(admin, "Add a manager").click();
    await pick(admin, "Ms Rao");
    await submit(admin, "Add");

    await link(admin, "Roster").click();
    const buffer = Buffer.from("group,member,name\n7a,ann,Ann Lee\n7a,ben,Ben Okafor\n");
    await field(admin, "File").setInputFiles({ name: "7a.csv", mimeType: "text/csv", buffer });
    await button(admin, "Check the file").click();
    await expect(list(admin, "Changes")).toContainText("Ann Lee");
    await button(admin, "Apply these changes").click();
    await expect(admin.getByRole("heading", { name: "What has changed" })).toBeVisible();
  });

  await test.step("the admin makes a course, and lets the teacher share it", async () => {
    await link(admin, "Items").click();
    await button(admin, "New item").click();
    await field(admin, "Title").fill("Mathematics");
    await submit(admin, "Create");
    await openTab(admin, "Access");
    await button(admin, "Give access").click();
    await pick(admin, "Ms Rao");
    await stop(admin, "Can see", "Solutions too").check();
    await admin.getByText("Sharing, following and editing").click();
    await stop(admin, "Can share", "Solutions too").check();
    await submit(admin, "Save");

    await button(admin, "Add inside").click();
    await field(admin, "Title").fill("Fractions");
    await field(admin, "Content").fill("Halves and quarters.");
    await submit(admin, "Create");
  });

  const pupil = await signIn(await context.newPage(), "ann", "Ann Lee");
  await expect(pupil.getByText("Nothing has been shared with you yet.")).toBeVisible();

  await button(teacher, "Inside Mathematics").click();
  await link(teacher, "Fractions").click();
  await openTab(teacher, "Access");
  await button(teacher, "Give access").click();
  await pick(teacher, "Class 7A");
  await field(teacher, "Content from").waitFor();
  const opening = Math.ceil(Date.now() / 1000) * 1000 + 8000;
  await field(teacher, "Content from").fill(typed(opening));
  const shownAt = pupil.evaluate(
    () =>
      new Promise<number>((resolve) => {
        const look = (): unknown => document.body.textContent.includes("Fractions") && resolve(Date.now());
        new MutationObserver(look).observe(document.body, { childList: true, subtree: true });
      }),
  );
  await submit(teacher, "Save");

  expect(await shownAt, "the chapter does not show before its time").toBeGreaterThanOrEqual(opening);
  expect(await shownAt, "an event brings it, and not the half-minute poll").toBeLessThan(opening + 20_000);
  await link(pupil, "Fractions").click();
  await expect(pupil.getByText("Halves and quarters.")).toBeVisible();
});

test("an expired token is renewed without losing the page", async ({ page }) => {
  await signIn(page, "kim", "Kim", "items");
  await button(page, "New item").click();
  await field(page, "Title").fill("Typed before it expired");
  await page.waitForResponse(
    (response) => response.request().postData()?.includes("grant_type=refresh_token") === true,
  );
  await submit(page, "Create");
  await expect(page.getByRole("heading", { level: 1 })).toHaveText("Typed before it expired");
  await expect(page.getByText("Live", { exact: true })).toBeVisible();
});

test("when the provider will not renew, signing in again in a window keeps the page", async ({ page }) => {
  await signIn(page, "lee", "Lee", "items");
  await button(page, "New item").click();
  await field(page, "Title").fill("Typed before it ran out");
  await page.route(`${provider.url}/token`, (route) => {
    // The provider refuses a refresh token that it does not know.
    return route.continue({ postData: route.request().postData()?.replace("refresh_token=", "refresh_token=old") });
  });
  const opened = page.waitForEvent("popup", { timeout: 60_000 });
  await button(page, "Sign in again").click({ timeout: 60_000 });
  await page.unroute(`${provider.url}/token`);
  await fillInProvider(await opened, "lee", "Lee");
  await expect(dialog(page)).toHaveCount(1);
  await submit(page, "Create");
  await expect(page.getByRole("heading", { level: 1 })).toHaveText("Typed before it ran out");

  await button(page, "Sign out").click();
  await page.waitForURL(`${provider.url}/**`);
  await button(page, "Sign out").click();
  await expect(page.getByRole("heading", { level: 1 })).toHaveText("Sign in to Canopy");
});
