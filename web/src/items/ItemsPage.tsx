import { type ReactNode, useState } from "react";
import { Link, useSearchParams } from "react-router";
import { itemLink } from "../api/addresses";
import { usePages, useSettled } from "../api/hooks";
import { FindItemsDocument } from "../generated";
import { SearchField } from "../ui/fields";
import { List } from "../ui/List";
import { SplitPage } from "../ui/Page";
import { placeOf } from "../ui/pickers";
import { NewItemButton } from "./ItemForm";
import { ItemView } from "./ItemView";
import { Tree } from "./Tree";

export function ItemsPage(): ReactNode {
  const id = useSearchParams()[0].get("id");
  const [text, setText] = useState("");
  const search = useSettled(text.trim());
  return (
    <SplitPage
      title="Items"
      path="/items"
      action={<NewItemButton label="New item" />}
      welcome="Items are your courses, chapters, tasks and exams. Choose one to open it, or to see who has access."
      list={
        <>
          <SearchField label="Search items" value={text} onChange={setText} />
          <div className="scrolls">{search ? <Matches search={search} chosenId={id} /> : <Tree chosenId={id} />}</div>
        </>
      }
    >
      {id && <ItemView key={id} id={id} />}
    </SplitPage>
  );
}

function Matches({ search, chosenId }: { search: string; chosenId: string | null }): ReactNode {
  const pages = usePages(FindItemsDocument, { filter: { search } }, (data) => data.items);
  return (
    <List pages={pages} label="Matching items" className="choices" empty="No item that you can see has such a title.">
      {(item) => (
        <li key={item.id}>
          <Link to={itemLink(item.id)} aria-current={item.id === chosenId ? "page" : undefined}>
            <bdi>{item.title}</bdi> <small>{placeOf(item)}</small>
          </Link>
        </li>
      )}
    </List>
  );
}
