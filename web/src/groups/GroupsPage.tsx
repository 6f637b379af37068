import { type ReactNode, useState } from "react";
import { Link, useSearchParams } from "react-router";
import { groupLink } from "../api/addresses";
import { useDebounced } from "../api/hooks";
import type { GroupType } from "../generated";
import { useViewer } from "../session/viewer";
import { DialogButton } from "../ui/Dialog";
import { Choice, optionsOf, SearchField } from "../ui/fields";
import { GroupList } from "../ui/GroupList";
import { describeGroupType } from "../ui/names";
import { SplitPage } from "../ui/Page";
import { groupTypeLabels } from "../words/groups";
import { NewGroup } from "./GroupForm";
import { GroupView } from "./GroupView";

export function GroupsPage(): ReactNode {
  const id = useSearchParams()[0].get("id");
  const viewer = useViewer();
  const [searchText, setSearchText] = useState("");
  const [type, setType] = useState<GroupType | "">("");
  const filter = { search: useDebounced(searchText.trim()) || null, type: type || null };
  return (
    <SplitPage
      title="Groups"
      path="/groups"
      action={
        viewer.hasPrivilege("CREATE_GROUP") && (
          <DialogButton label="New group" className="primary">
            <NewGroup />
          </DialogButton>
        )
      }
      welcome="Groups are your classes, clubs and teams, and the people in them. Choose one to see its members."
      list={
        <>
          <SearchField label="Search groups and people" value={searchText} onChange={setSearchText} />
          <div className="filters">
            <Choice
              label="Show"
              options={[["", "All kinds"], ...optionsOf(groupTypeLabels)]}
              value={type}
              onChange={setType}
            />
          </div>
          <div className="scrolls">
            <GroupList filter={filter} label="Matching groups" empty="No group that you can see matches.">
              {(group) => (
                <li key={group.id}>
                  <Link to={groupLink(group.id)} aria-current={group.id === id ? "page" : undefined}>
                    <bdi>{group.name}</bdi> <small>{describeGroupType(group)}</small>
                  </Link>
                </li>
              )}
            </GroupList>
          </div>
        </>
      }
    >
      {id && <GroupView key={id} id={id} />}
    </SplitPage>
  );
}
