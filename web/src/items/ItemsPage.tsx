import { type ReactNode, useState } from "react";
import { Link, useSearchParams } from "react-router";
import { itemLink } from "../api/addresses";
import { useDebounced, usePages } from "../api/hooks";
import { FindItemsDocument } from "../generated";
import { SearchField } from "../ui/fields";
import { List } from "../ui/List";
import { SplitPage } from "../ui/Page";
import { describeTypeAndParent } from "../ui/pickers";
import { NewItemButton } from "./ItemForm";
import { ItemView } from "./ItemView";
import { Tree } from "./Tree";

export function ItemsPage(): ReactNode {
  const id = useSearchParams()[0].get("id");
  const [searchText, setSearchText] = useState("");
  const search = useDebounced(searchText.trim());
  return (
    <SplitPage
      title="Items"
      path="/items"
      action={<NewItemButton label="New item" />}
      welcome="Items are your courses, chapters, tasks and exams. Choose one to open it, or to see who has access."
      list={
        <>
          <SearchField label="Search items" value={searchText} onChange={setSearchText} />
          <div className="scrolls">
            {search ? <MatchingItems search={search} chosenId={id} /> : <Tree chosenId={id} />}
          </div>
        </>
      }
    >
      {id && <ItemView key={id} id={id} />}
    </SplitPage>
  );
}

function MatchingItems({ search, chosenId }: { search: string; chosenId: string | null }): ReactNode {
  const pages = usePages(FindItemsDocument, { filter: { search } }, (data) => data.items);
  return (
    <List pages={pages} label="Matching items" className="choices" empty="No item that you can see has such a title.">
      {(item) => (
        <li key={item.id}>
          <Link to={itemLink(item.id)} aria-current={item.id === chosenId ? "page" : undefined}>
            <bdi>{item.title}</bdi> <small>{describeTypeAndParent(item)}</small>
          </Link>
        </li>
      )}
    </List>
  );
}
