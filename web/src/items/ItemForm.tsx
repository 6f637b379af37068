import { useQueries } from "@tanstack/react-query";
import { type ReactNode, useId } from "react";
import { useNavigate } from "react-router";
import { itemLink } from "../api/addresses";
import { readOptions, useRead } from "../api/hooks";
import { send } from "../api/request";
import { ExamFields, type ExamSettings, noExam } from "../exams/ExamFields";
import {
  CanCreateDocument,
  CreateItemDocument,
  type ItemDetailsFragment,
  ItemTypesDocument,
  UpdateItemDocument,
  type UpdateItemInput,
} from "../generated";
import { DialogButton, FormDialog } from "../ui/Dialog";
import { type Draft, useDraft } from "../ui/draft";
import { LongTextField, TextField } from "../ui/fields";
import { Warning } from "../ui/states";
import type { ItemProps } from "./ItemView";

/** A type is any text. These are only suggested. */
const usualTypes = ["Course", "Chapter", "Task", "Exam"];

interface Place {
  parent?: ItemDetailsFragment;
  workspaceId?: string;
}

/** The button shows only where the server says that the viewer may create an item. */
export function NewItemButton({ label, parent, workspaceId }: Place & { label: string }): ReactNode {
  const type = !parent ? "Course" : parent.type === "Course" ? "Chapter" : "Task";
  // In an archive, the right to create may be given for only some of the types that an admin has defined.
  const place = { parentId: parent?.id, workspaceId };
  const usual = useRead(CanCreateDocument, { ...place, type }).data?.canCreate;
  const scopedTypes = useRead(ItemTypesDocument, usual === false && parent ? {} : undefined).data?.itemTypes;
  const scopedType = useCreatableType(scopedTypes?.map(({ name }) => name) ?? [], parent?.id);
  if (!usual && !scopedType) return null;
  return (
    <DialogButton label={label} className={parent ? undefined : "primary"}>
      <NewItem parent={parent} workspaceId={workspaceId} type={scopedType ?? type} />
    </DialogButton>
  );
}

function useCreatableType(types: string[], parentId?: string): string | undefined {
  const answers = useQueries({ queries: types.map((type) => readOptions(CanCreateDocument, { type, parentId })) });
  return types.find((_, index) => answers[index]?.data?.canCreate);
}

function NewItem({ parent, workspaceId, type }: Place & { type: string }): ReactNode {
  const navigate = useNavigate();
  const suggestions = useId();
  const draft = useDraft<Fields & { type: string }>({ ...noFields, type });
  const definedTypes = useRead(ItemTypesDocument, {}).data?.itemTypes ?? [];
  const isScoped = definedTypes.some(({ name, scoping }) => name === draft.values.type && scoping !== "NONE");

  async function create(): Promise<void> {
    const { title, type } = draft.values;
    const input = { ...inputOf(draft.changes), title, type, parentId: parent?.id, workspaceId };
    const created = (await send(CreateItemDocument, { input })).createItem?.item;
    if (created) await navigate(itemLink(created.id));
  }

  return (
    <FormDialog
      title={parent ? `New item inside ${parent.title}` : "New item"}
      submitLabel="Create"
      done="The item was created."
      onSubmit={create}
    >
      <TextField label="Title" required {...draft.field("title")} />
      <TextField
        label="Kind"
        hint="Choose one, or type your own."
        required
        list={suggestions}
        {...draft.field("type")}
      />
      <datalist id={suggestions}>
        {[...new Set([...usualTypes, ...definedTypes.map(({ name }) => name)])].map((name) => (
          <option key={name} value={name} />
        ))}
      </datalist>
      <MoreFields draft={draft} hasIdentifier={isScoped} hasSolution />
    </FormDialog>
  );
}

export function EditItem({ item }: ItemProps): ReactNode {
  const { requiresEntry, durationSeconds, maxTeamSize, freezesTeams } = item;
  const draft = useDraft<Fields>({
    title: item.title,
    description: item.description ?? "",
    content: item.content ?? "",
    solution: item.solution ?? "",
    identifier: item.identifier ?? "",
    exam: { requiresEntry, durationSeconds, maxTeamSize, freezesTeams },
  });
  return (
    <FormDialog
      title={`Edit ${item.title}`}
      submitLabel="Save"
      done="The item was saved."
      canSubmit={draft.isChanged}
      onSubmit={() => send(UpdateItemDocument, { input: { id: item.id, ...inputOf(draft.changes) } })}
    >
      <TextField label="Title" required {...draft.field("title")} />
      {/* An editor who cannot read the solution would overwrite it unseen. */}
      <MoreFields
        draft={draft}
        hasIdentifier={item.identifier !== null}
        hasSolution={item.permissions.canView === "SOLUTION"}
      />
      {requiresEntry && !draft.values.exam.requiresEntry && (
        <Warning>When this is no longer an exam, Canopy forgets who has entered it.</Warning>
      )}
    </FormDialog>
  );
}

interface Fields {
  title: string;
  description: string;
  content: string;
  solution: string;
  identifier: string;
  exam: ExamSettings;
}

const noFields: Fields = { title: "", description: "", content: "", solution: "", identifier: "", exam: noExam };

/** An emptied text is sent as null, which clears it. */
function inputOf({ exam, ...texts }: Partial<Fields>): Omit<UpdateItemInput, "id"> {
  return { ...exam, ...Object.fromEntries(Object.entries(texts).map(([name, text]) => [name, text || null])) };
}

function MoreFields(props: {
  draft: Pick<Draft<Fields>, "field">;
  hasIdentifier: boolean;
  hasSolution: boolean;
}): ReactNode {
  const { field } = props.draft;
  return (
    <>
      {props.hasIdentifier && (
        <TextField
          label="Reference"
          hint="Its name in the catalogue, such as Fonds 1."
          required
          {...field("identifier")}
        />
      )}
      <LongTextField label="Description" hint="Whoever sees the title sees this too." {...field("description")} />
      <LongTextField label="Content" {...field("content")} />
      {props.hasSolution && <LongTextField label="Solution" {...field("solution")} />}
      <ExamFields {...field("exam")} />
    </>
  );
}
