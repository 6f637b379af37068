import type { ReactNode } from "react";
import { Access } from "../access/Access";
import { WaysIn } from "../access/WaysIn";
import { WhyButton } from "../access/Why";
import { useGraphQLQuery, usePages } from "../api/hooks";
import { mayEdit, mayInspect, mayShare } from "../api/may";
import { AuditLog } from "../audit/AuditLog";
import { Exam } from "../exams/Exam";
import { Sitting } from "../exams/Sitting";
import { type ItemDetailsFragment, ItemDocument, ParentsDocument } from "../generated";
import { useViewer } from "../session/viewer";
import { DialogButton } from "../ui/Dialog";
import { List, Row } from "../ui/List";
import { Badges, GroupLink, ItemLink } from "../ui/names";
import { Section, Tabs, Title } from "../ui/Page";
import { Empty, Loaded } from "../ui/states";
import { rightLabels } from "../words/rights";
import { formatTime } from "../words/time";
import { DeleteItem } from "./DeleteItem";
import { Inside } from "./Inside";
import { EditItem, NewItemButton } from "./ItemForm";
import { MoveItemButton, MoveToWorkspace } from "./MoveItem";

export interface ItemProps {
  item: ItemDetailsFragment;
}

/** Loads one item, and shows its heading, buttons and tabs. */
export function ItemView({ id }: { id: string }): ReactNode {
  return (
    <Loaded query={useGraphQLQuery(ItemDocument, { id })}>
      {({ item }) => (item ? <Item item={item} /> : <ItemNotAvailable />)}
    </Loaded>
  );
}

function ItemNotAvailable(): ReactNode {
  return (
    <>
      <Title>This item is not available</Title>
      <Empty>It does not exist, or it has not been shared with you.</Empty>
    </>
  );
}

function Item({ item }: ItemProps): ReactNode {
  const { permissions } = item;
  const { managesGroups } = useViewer();
  // mayInspect is about seeing other groups' permissions on the item, and mayShare about making grants on it.
  // permissions.canLink is the right to change the item's relations to its children.
  const maySeeOthersAccess = mayInspect(permissions) || mayShare(permissions);
  return (
    <>
      <header className="heading">
        <div>
          {item.trail.length > 0 && (
            <nav aria-label="Where this is" className="trail">
              {item.trail.map((ancestor) => (
                <ItemLink key={ancestor.id} item={ancestor} />
              ))}
            </nav>
          )}
          <Title>{item.title}</Title>
          <p className="muted">{item.type}</p>
        </div>
        <div className="buttons">
          <NewItemButton label="Add inside" parent={item} />
          {mayEdit(permissions) && (
            <DialogButton label="Edit">
              <EditItem item={item} />
            </DialogButton>
          )}
          <MoveItemButton item={item} />
          {permissions.canDelete && (
            <DialogButton label="Delete" className="wary">
              <DeleteItem item={item} />
            </DialogButton>
          )}
        </div>
      </header>
      <Tabs
        tabs={[
          { name: "about", label: "Overview", isOffered: true, content: <Overview item={item} /> },
          { name: "access", label: "Access", isOffered: maySeeOthersAccess, content: <Access item={item} /> },
          { name: "inside", label: "Inside", isOffered: permissions.canLink, content: <Inside item={item} /> },
          { name: "ways-in", label: "Ways in", isOffered: permissions.isOwner, content: <WaysIn item={item} /> },
          {
            name: "exam",
            label: "Exam",
            isOffered: item.requiresEntry && maySeeOthersAccess && managesGroups,
            content: <Exam item={item} />,
          },
          {
            name: "history",
            label: "History",
            isOffered: maySeeOthersAccess && managesGroups,
            content: <AuditLog filter={{ itemId: item.id }} />,
          },
        ]}
      />
    </>
  );
}

function Overview({ item }: ItemProps): ReactNode {
  const { canView, nextView, canDelete } = item.permissions;
  const viewer = useViewer();
  return (
    <>
      {item.description && <p className="text lead">{item.description}</p>}
      {/* Sitting shows the viewer's own participation in this exam, or whether the viewer may start it. */}
      {item.requiresEntry && <Sitting item={item} />}
      {canView === "INFO" && !item.requiresEntry && (
        <Empty>
          {nextView ? `This opens for you on ${formatTime(nextView.from)}.` : "Its content is not open to you."}
        </Empty>
      )}
      {item.content && (
        <Section title="Content">
          <p className="text">{item.content}</p>
        </Section>
      )}
      {item.solution && (
        <Section title="Solution">
          <p className="text">{item.solution}</p>
        </Section>
      )}
      <Section title="What you can do" action={<WhyButton item={item} group={viewer} />}>
        <Badges>{rightLabels(item.permissions)}</Badges>
      </Section>
      {item.parents.totalCount > 1 && <Parents item={item} />}
      <Section
        title="Details"
        action={
          canDelete && (
            <DialogButton label="Move to a workspace">
              <MoveToWorkspace item={item} />
            </DialogButton>
          )
        }
      >
        <dl className="facts">
          {item.author && <Fact name="Author">{item.author.name}</Fact>}
          {item.workspace && (
            <Fact name="Workspace">
              <GroupLink group={item.workspace} />
            </Fact>
          )}
          {item.identifier && <Fact name="Reference">{item.identifier}</Fact>}
          <Fact name="Id">{item.id}</Fact>
        </dl>
      </Section>
    </>
  );
}

/** One term and its value in a description list. */
function Fact({ name, children }: { name: string; children: ReactNode }): ReactNode {
  return (
    <>
      <dt>{name}</dt>
      <dd>{children}</dd>
    </>
  );
}

function Parents({ item }: ItemProps): ReactNode {
  const parents = usePages(ParentsDocument, { id: item.id }, (data) => data.item?.parents);
  return (
    <Section title="It is in several places">
      <List pages={parents} label="Places" empty={null}>
        {(parent) => <Row key={parent.id} title={<ItemLink item={parent} />} detail={parent.type} />}
      </List>
    </Section>
  );
}
