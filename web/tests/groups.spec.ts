import { expect } from "@playwright/test";
import { api, button, dialog, field, link, list, openAs, openTab, pick, stop, submit, test } from "./fixtures";
import { apply, newSchool } from "./school";

test("people join a teacher's new club by a code, an invitation and a request", async ({ context }) => {
  const id = await newSchool();
  const teacher = await openAs(context, id.teacher, "groups");
  await button(teacher, "New group").click();
  await field(teacher, "Name").fill("Garden club");
  await field(teacher, "Anyone can find it, and ask to join").check();
  await submit(teacher, "Create");
  await openTab(teacher, "Joining");
  await button(teacher, "Make a code").click();
  await submit(teacher, "Make the code");
  await button(teacher, "Invite someone").click();
  await pick(teacher, "Ben");
  await submit(teacher, "Invite");

  const ann = await openAs(context, id.ann, "requests");
  await button(ann, "Type a code").click();
  await field(ann, "Code").fill("wrong");
  await button(ann, "Join").click();
  await expect(ann.getByRole("alert")).toHaveText("That code is unknown, or has expired.");
  await field(ann, "Code").fill(await teacher.getByRole("code").innerText());
  await submit(ann, "Join");

  const ben = await openAs(context, id.ben, "requests");
  await button(ben, "Accept: Garden club").click();
  await expect(ben.getByText("You have no invitations.")).toBeVisible();

  const stranger = await openAs(context, id.stranger, `groups${new URL(ann.url()).search}`);
  await button(stranger, "Ask to join").click();
  await expect(stranger.getByText("will see your request")).toBeVisible();
  await teacher.reload();
  await button(teacher, "Accept: Stranger").click();
  await expect(teacher.getByText("Nobody is waiting for an answer.")).toBeVisible();
  await openTab(teacher, "Members");
  await expect(list(teacher, "Members").getByRole("link")).toHaveText(["Ann", "Ben", "Stranger"]);
});

test("a teacher changes members and managers, and the log says so in sentences", async ({ context }) => {
  const id = await newSchool();
  const page = await openAs(context, id.teacher, `groups?id=${id.class}`);
  await button(page, "Set an end: Ann").click();
  await field(page, "Member until").fill("2090-07-31T12:00");
  await submit(page, "Save");
  await button(page, "Remove: Ben").click();
  await submit(page, "Remove");
  await expect(list(page, "Members").getByRole("listitem")).toHaveText([/Ann.*until 31 Jul 2090, 12:00/]);

  await openTab(page, "Managers");
  await button(page, "Add a manager").click();
  await field(page, "Search by name").fill(id.stranger);
  await button(page, `Use “${id.stranger}” as a person’s id`).click();
  await field(page, "Can follow its members’ work").uncheck();
  await submit(page, "Add");
  await expect(list(page, "Managers")).toContainText("Stranger");

  await link(page, "Audit log").click();
  await expect(list(page, "Changes").getByRole("paragraph")).toContainText([
    `Ms Rao made ${id.stranger} a manager of 8B, who can manage members and give the group access.`,
    `Ms Rao removed ${id.ben} from 8B.`,
    "Ms Rao made Ann a member of 8B until 31 Jul 2090, 12:00.",
  ]);
});

test("tightening a workspace warns, and deletes notes only once that is agreed", async ({ context }) => {
  const id = await newSchool();
  const page = await openAs(context, id.teacher, `groups?id=${id.class}&tab=workspace`);
  await button(page, "Make it a workspace").click();
  await stop(page, "Who changes", "Members add notes").check();
  await expect(page.getByRole("alert")).toContainText("“Members add notes” needs reading set to “Members”");
  await stop(page, "Who reads", "Members").check();
  await submit(page, "Save");

  const item = `${id.class}-photo`;
  await apply({ items: [{ id: item, type: "Image", title: "Photo", workspace: id.class, author: id.ann }] });
  await api(
    id.ben,
    `mutation { createAnnotation(input: { itemId: "${item}", kind: NOTE, body: "Nice" }) { __typename } }`,
  );
  const notes = (): Promise<unknown> => api(id.ann, `{ item(id: "${item}") { annotations { totalCount } } }`);

  await button(page, "Change the policy").click();
  await stop(page, "Who changes", "Authors only").check();
  await stop(page, "Who reads", "Authors only").check();
  await expect(dialog(page)).toContainText("You are tightening this workspace.");
  await expect(field(page, "Delete 1 note, link or setting")).not.toBeChecked();
  await expect(button(page, "Save")).toBeDisabled();
  expect(await notes()).toEqual({ item: { annotations: { totalCount: 1 } } });
  await field(page, "Delete 1 note, link or setting").check();
  await submit(page, "Save");
  expect(await notes()).toEqual({ item: { annotations: { totalCount: 0 } } });
});

test("in a locked class a pupil asks to leave, and the teacher finds the request waiting", async ({ context }) => {
  const id = await newSchool();
  const teacher = await openAs(context, id.teacher, `groups?id=${id.class}`);
  await button(teacher, "Edit").click();
  await field(teacher, "Members must ask before they leave").check();
  await submit(teacher, "Save");

  const pupil = await openAs(context, id.ann, `groups?id=${id.class}`);
  await button(pupil, "Ask to leave").click();
  await expect(button(pupil, "Withdraw my request to leave")).toBeVisible();
  await link(teacher, "Requests").click();
  await expect(list(teacher, "Waiting for your answer")).toContainText("asks to leave 8B");
  await button(teacher, "Accept: Ann").click();
  await expect(pupil.getByRole("heading", { level: 1 })).toHaveText("This group is not available");
});
