import { type ReactNode, useState } from "react";
import { usePages } from "../api/hooks";
import { mayShare } from "../api/may";
import { HoldersDocument, ItemGrantsDocument, type ViewLevel } from "../generated";
import type { ItemProps } from "../items/ItemView";
import { useViewer } from "../session/viewer";
import { DialogButton } from "../ui/Dialog";
import { Choice } from "../ui/fields";
import { List, Row } from "../ui/List";
import { describeGroupType, GroupLink } from "../ui/names";
import { Section } from "../ui/Page";
import { describeRight } from "../words/rights";
import { GrantDialog } from "./GrantDialog";
import { GrantRow, reactKeyOfGrant } from "./GrantRow";
import { CheckSomeone, WhyButton } from "./Why";

/**
 * An item's Access tab: the grants on the item itself, and the people who have access for any reason. "Your groups"
 * are those whose permissions on the item the viewer may inspect.
 */
export function Access({ item }: ItemProps): ReactNode {
  const grants = usePages(ItemGrantsDocument, { id: item.id }, (data) => data.item?.grants);
  const { managesGroups } = useViewer();
  return (
    <>
      <Section
        title="Given on this item"
        intro="Access can also come down from the items above."
        action={
          managesGroups &&
          mayShare(item.permissions) && (
            <DialogButton label="Give access" className="primary">
              <GrantDialog item={item} />
            </DialogButton>
          )
        }
      >
        <List pages={grants} label="Access given" empty="None of your groups has been given access to this very item.">
          {(grant) => <GrantRow key={reactKeyOfGrant(grant)} grant={grant} titledBy="group" />}
        </List>
      </Section>
      <Holders item={item} />
    </>
  );
}

const viewLevels = ["INFO", "CONTENT", "SOLUTION"] as const;

/** Lists those who have at least the chosen view level on the item, among the people whose permissions the viewer may inspect. */
function Holders({ item }: ItemProps): ReactNode {
  const [canView, setCanView] = useState<ViewLevel>("INFO");
  const holders = usePages(HoldersDocument, { id: item.id, canView }, (data) => data.item?.holders);
  return (
    <Section
      title="Who has access now"
      intro="These are the people in your groups, wherever their access comes from."
      action={
        <DialogButton label="Check someone">
          <CheckSomeone item={item} />
        </DialogButton>
      }
    >
      <div className="filters">
        <Choice
          label="People who can"
          options={viewLevels.map((level) => [level, describeRight("canView", level) ?? level])}
          value={canView}
          onChange={setCanView}
        />
      </div>
      <List pages={holders} label="People with access" empty="Nobody in your groups can.">
        {(person) => (
          <Row key={person.id} title={<GroupLink group={person} />} detail={describeGroupType(person)}>
            <WhyButton item={item} group={person} />
          </Row>
        )}
      </List>
    </Section>
  );
}
