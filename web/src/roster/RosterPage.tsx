import { useMutation } from "@tanstack/react-query";
import { type ReactNode, useState } from "react";
import { refetchAll } from "../api/hooks";
import { ApiError, hasCode } from "../api/request";
import { useViewer } from "../session/viewer";
import { useDraft } from "../ui/draft";
import { Checkbox, Field, TextField } from "../ui/fields";
import { announce } from "../ui/notices";
import { Page, Section } from "../ui/Page";
import { Empty, Problem, Warning } from "../ui/states";
import { capitalized, formatNumber } from "../words/text";
import { timeZone } from "../words/time";
import { ReportView } from "./ReportView";
import { type Upload, upload } from "./upload";

export function RosterPage(): ReactNode {
  return (
    <Page
      title="Upload a roster"
      intro="Bring in classes and people from a file. You see every change before it is made."
    >
      {useViewer().isAdmin ? <RosterForm /> : <Empty>Only an admin can upload a roster.</Empty>}
    </Page>
  );
}

/** Uploads a file in two steps: a dry run that shows the changes, and then the real import. */
function RosterForm(): ReactNode {
  const [file, setFile] = useState<File>();
  const draft = useDraft({ replacesLastUpload: false, feed: "roster", encoding: "", userIdColumn: "" });
  // A OneRoster zip says in its manifest whether it replaces the last upload, and it always needs a feed name.
  const isZip = /\.zip$/i.test(file?.name ?? "");
  const usesFeed = isZip || draft.values.replacesLastUpload;
  const checking = useMutation({ mutationFn: (uploadToCheck: Upload) => upload(uploadToCheck, { dryRun: true }) });
  const applying = useMutation({
    mutationFn: (checkedUpload: Upload) => upload(checkedUpload, { dryRun: false }),
    onSuccess: () => {
      announce("The roster was applied.");
      return refetchAll();
    },
  });
  const checkedUpload = checking.variables;

  function check({ allowMassRemoval }: { allowMassRemoval: boolean }): void {
    const { feed, encoding, userIdColumn } = draft.values;
    applying.reset();
    if (!file) return;
    checking.mutate({
      file,
      feed: usesFeed ? feed.trim() : "",
      encoding: encoding.trim(),
      userIdColumn: userIdColumn.trim(),
      allowMassRemoval,
    });
  }

  return (
    <>
      <form
        // What is applied is always what was shown, so any change to the form needs a new check.
        onChange={() => {
          checking.reset();
          applying.reset();
        }}
        onSubmit={(event) => {
          event.preventDefault();
          check({ allowMassRemoval: false });
        }}
      >
        <fieldset className="stack" disabled={applying.isPending}>
          <Field label="File" hint="A class list (CSV), a OneRoster zip, or a Canopy world file.">
            {(controlProps) => (
              <input
                {...controlProps}
                type="file"
                required
                // A browser reports no change when the same file is chosen again, even if it has been corrected.
                onClick={(event) => (event.currentTarget.value = "")}
                onChange={(event) => setFile(event.target.files?.[0])}
              />
            )}
          </Field>
          {isZip ? (
            <TextField
              label="Column with the sign-in id"
              hint="The column of users.csv that has the id which people sign in with, such as username or email. If you leave this empty, it is sourcedId."
              {...draft.field("userIdColumn")}
            />
          ) : (
            <Checkbox
              label="This file replaces the last one"
              hint="What the last such upload listed, and this one does not, is removed. Use this for each term’s full roster."
              {...draft.field("replacesLastUpload")}
            />
          )}
          {usesFeed && (
            <TextField
              label="Name of this roster"
              hint="Use the same name each time. Only an upload under this name removes what it brought in."
              required
              {...draft.field("feed")}
            />
          )}
          <details>
            <summary>Help with class lists</summary>
            <div className="stack">
              <p>
                A class list has one row for each pupil. Create each class under Groups first, with the id that the list
                uses. A member’s id is the one that your sign-in service gives them. Dates are read in {timeZone}.
              </p>
              <pre>{"group,member,name,expiresAt\n7a,ann,Ann Lee,2040-07-31\n7a,ben,Ben Okafor,"}</pre>
              <TextField
                label="Encoding"
                hint="Only if names come out garbled. Examples are windows-1251 and shift_jis."
                {...draft.field("encoding")}
              />
            </div>
          </details>
          <p>
            <button className={checking.data ? undefined : "primary"} aria-busy={checking.isPending}>
              {checking.isPending ? "Checking…" : "Check the file"}
            </button>
          </p>
        </fieldset>
      </form>
      <UploadRefusal
        error={checking.error ?? applying.error}
        onAllowMassRemoval={() => check({ allowMassRemoval: true })}
      />
      {applying.data && (
        <Section title="What has changed">
          <ReportView report={applying.data} />
        </Section>
      )}
      {checking.data && checkedUpload && !applying.data && (
        <Section
          title="What would change"
          intro="Nothing has been saved yet."
          action={
            <button
              className="primary"
              aria-busy={applying.isPending}
              onClick={() => {
                if (!applying.isPending) applying.mutate(checkedUpload);
              }}
            >
              {applying.isPending ? "Applying…" : "Apply these changes"}
            </button>
          }
        >
          <ReportView report={checking.data} />
        </Section>
      )}
    </>
  );
}

/** Says why an upload failed, if it did. */
function UploadRefusal({
  error,
  onAllowMassRemoval,
}: {
  error: Error | null;
  onAllowMassRemoval: () => void;
}): ReactNode {
  if (!(error instanceof ApiError)) return <Problem error={error} />;
  const { problems, problemCount = 0, feed } = error.details;
  // A CONFLICT that names a feed means that the upload would remove too much of that feed.
  if (hasCode(error, "CONFLICT") && feed) {
    return (
      <Warning>
        <p role="alert">
          <b>This file would remove a large part of the roster.</b> That often means that it is incomplete, or that it
          is the wrong file. Nothing has been saved.
        </p>
        <p>
          <button onClick={onAllowMassRemoval}>Show what it would remove</button>
        </p>
      </Warning>
    );
  }
  if (!problems?.length) return <Problem error={error} />;
  return (
    <div role="alert" className="problem">
      <p>
        <b>The file needs correcting.</b> Nothing has been saved.
      </p>
      {problems.map(({ where, message }, index) => (
        <p key={index}>{capitalized(where ? `${where}: ${message}` : message)}</p>
      ))}
      {problemCount > problems.length && <p>and {formatNumber(problemCount - problems.length)} more</p>}
    </div>
  );
}
