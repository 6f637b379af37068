import { expect, type WebSocketRoute } from "@playwright/test";
import { api, button, dialog, field, link, list, openAs, pick, stop, submit, test } from "./fixtures";
import { apply, newSchool } from "./school";

test("a teacher gives a chapter and takes it back, and the pupil's open page follows", async ({ context }) => {
  const id = await newSchool();
  const pupil = await openAs(context, id.ann, `items?id=${id.course}`);
  await expect(list(pupil, "Biology").getByRole("link")).toHaveText(["Cells"]);
  await expect(pupil.getByRole("article").getByRole("button"), "a pupil is offered no change").toHaveText(["Why?"]);
  await expect(pupil.getByRole("navigation", { name: "Main" }).getByRole("link")).toHaveText([
    "Items",
    "Groups",
    "Requests",
  ]);

  const teacher = await openAs(context, id.teacher, `items?id=${id.closed}&tab=access`);
  await button(teacher, "Give access").click();
  await pick(teacher, "8B");
  await stop(teacher, "Can see", "Content").check();
  await expect(field(teacher, "Preview")).toContainText("8B on Plants: Can see: Nothing → Content");
  expect(await api(id.ann, `{ item(id: "${id.closed}") { id } }`), "a preview saves nothing").toEqual({ item: null });
  await submit(teacher, "Save");
  await expect(list(teacher, "People with access")).toContainText("Ann");

  await link(pupil, "Plants").click();
  await expect(pupil.getByText("Leaves make sugar.")).toBeVisible();
  await button(teacher, "Take back: 8B").click();
  await submit(teacher, "Take back");
  await expect(pupil.getByRole("heading", { level: 1 })).toHaveText("This item is not available");
  await expect(pupil.getByText("Plants")).toHaveCount(0);
});

test("the dialog shows solutions that a schedule has opened, and closes them", async ({ context }) => {
  const id = await newSchool();
  const viewSchedule = [{ level: "SOLUTION", from: "2020-01-01T00:00:00Z" }];
  await apply({ grants: [{ group: id.class, item: id.task, sourceGroup: id.class, viewSchedule }] });

  const teacher = await openAs(context, id.teacher, `items?id=${id.task}&tab=access`);
  await button(teacher, "Change: 8B").click();
  await expect(stop(teacher, "Can see", "Solutions too")).toBeChecked();
  await expect(field(teacher, "Solutions too from")).toHaveValue("2020-01-01T09:00");
  await stop(teacher, "Can see", "Content from elsewhere").check();
  await expect(field(teacher, "Preview")).toContainText("Solutions too → Content");
  await submit(teacher, "Save");
  expect(await api(id.ann, `{ item(id: "${id.task}") { solution } }`)).toEqual({ item: { solution: null } });
});

test("the dialog saves a schedule, an entry window and a helper for one pupil", async ({ context }) => {
  const id = await newSchool();
  const teacher = await openAs(context, id.teacher, `items?id=${id.exam}&tab=access`);
  await button(teacher, "Give access").click();
  await pick(teacher, "Ann");
  await stop(teacher, "Can see", "Title only").check();
  await field(teacher, "Solutions too from").fill("2090-06-02T09:00");
  await field(teacher, "Entry opens").fill("2090-06-01T09:00");
  await field(teacher, "Entry closes").fill("2090-06-01T08:00");
  await expect(teacher.getByRole("alert")).toHaveText("Entry must open before it closes.");
  await expect(button(teacher, "Save")).toBeDisabled();
  await field(teacher, "Entry closes").fill("2090-06-01T10:00");
  await field(teacher, "All of this ends").fill("2090-07-01T09:00");
  await teacher.getByText("Asking for help").click();
  await pick(teacher, "Maths tutors");
  await submit(teacher, "Save");

  const terms =
    "sourceGroupId expiresAt canView canEnterFrom canEnterUntil viewSchedule { level from } canRequestHelpTo { id }";
  const saved = await api<{ group: { grants: { nodes: unknown } } }>(
    id.teacher,
    `{ group(id: "${id.ann}") { grants { nodes { ${terms} } } } }`,
  );
  expect(saved.group.grants.nodes).toEqual([
    {
      sourceGroupId: id.class,
      expiresAt: "2090-07-01T00:00:00Z",
      canView: "INFO",
      canEnterFrom: "2090-06-01T00:00:00Z",
      canEnterUntil: "2090-06-01T01:00:00Z",
      viewSchedule: [{ level: "SOLUTION", from: "2090-06-02T00:00:00Z" }],
      canRequestHelpTo: { id: "tutors" },
    },
  ]);
});

test("refusals are in plain words, and a greyed level cannot be chosen", async ({ context }) => {
  const id = await newSchool();
  const teacher = await openAs(context, id.teacher, `items?id=${id.course}&tab=access`);
  await button(teacher, "Change: 8B").click();
  await teacher.getByText("Sharing, following and editing").click();
  const sharing = teacher.getByRole("group", { name: "Can share" });
  await expect(sharing).toContainText("To give this, you need the right to let others share.");
  await stop(teacher, "Can share", "Nothing").press("ArrowRight");
  await expect(stop(teacher, "Can share", "Title and entry")).toBeFocused();
  await expect(stop(teacher, "Can share", "Nothing")).toBeChecked();
  await expect(dialog(teacher).getByRole("checkbox", { name: "Is an owner" })).toBeDisabled();
  await expect(button(teacher, "Save")).toBeDisabled();

  const admin = await openAs(context, "admin", `groups?id=${id.class}&tab=access`);
  await button(admin, "Change: Biology").click();
  await admin.getByText("Sharing, following and editing").click();
  await stop(admin, "Can share", "Solutions too").check();
  await expect(admin.getByRole("alert")).toHaveText("For this, they must also be able to see the solutions.");
  await stop(admin, "Can see", "Solutions too").check();
  await submit(admin, "Save");
  await expect(list(admin, "Access given")).toContainText("Share the solutions");
});

test("the console says why a pupil has access, and why not", async ({ context }) => {
  const id = await newSchool();
  const teacher = await openAs(context, id.teacher, `items?id=${id.task}&tab=access`);
  await button(teacher, "Why?: Ann").click();
  await expect(dialog(teacher)).toContainText(
    "Ann is in 8B, which was given access to Biology. That passes down to Cells, then to Draw a cell.",
  );

  await teacher.goto(teacher.url().replace(id.task, id.closed));
  await button(teacher, "Check someone").click();
  await pick(teacher, "Ben");
  await expect(dialog(teacher)).toContainText("No access");
  await expect(dialog(teacher)).toContainText("But Biology is set not to pass that down to Plants.");
});

test("after a lost connection the page says so, and then catches up", async ({ context }) => {
  const id = await newSchool();
  let isOnline = true;
  const sockets: WebSocketRoute[] = [];
  await context.routeWebSocket("**/graphql", (socket) =>
    isOnline ? sockets.push(socket.connectToServer()) : socket.close(),
  );
  const pupil = await openAs(context, id.ann);
  await expect(pupil.getByText("Live", { exact: true })).toBeVisible();
  isOnline = false;
  await Promise.all(sockets.map((socket) => socket.close()));
  await expect(pupil.getByText("Reconnecting…")).toBeVisible();

  await apply({ grants: [{ group: id.class, item: id.exam, sourceGroup: id.class, canView: "INFO" }] });
  isOnline = true;
  await expect(link(pupil, "Final test")).toBeVisible();
});

test("a teacher whose own right ends can give access only until then", async ({ context }) => {
  const id = await newSchool();
  const expiresAt = "2090-07-01T00:00:00Z";
  await apply({ grants: [{ group: id.teacher, item: id.course, sourceGroup: "all-users", expiresAt }] });
  const teacher = await openAs(context, id.teacher, `items?id=${id.closed}&tab=access`);
  await button(teacher, "Give access").click();
  await pick(teacher, "8B");
  await stop(teacher, "Can see", "Content").check();
  await expect(teacher.getByRole("alert")).toHaveText(
    "Your own right ends on 1 Jul 2090, 09:00, so this must end by then.",
  );
  await field(teacher, "All of this ends").fill("2090-07-01T09:00");
  await submit(teacher, "Save");
  await expect(list(teacher, "Access given")).toContainText("Ends 1 Jul 2090, 09:00");
});
