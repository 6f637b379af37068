import type { ReactNode } from "react";
import type { ItemProps } from "../items/ItemView";
import { DialogButton } from "../ui/Dialog";
import { Section } from "../ui/Page";
import { ExtraTime } from "./ExtraTime";

export function Exam({ item }: ItemProps): ReactNode {
  return (
    <Section
      title="Extra time"
      intro="Give it to one pupil or to a whole group, before or during the exam."
      action={
        <DialogButton label="Give extra time">
          <ExtraTime item={item} />
        </DialogButton>
      }
    />
  );
}
