import { graphql } from "relay-runtime";

export const header = graphql`
  fragment fragments_header on Item @refetchable(queryName: "HeaderRefetchQuery") {
    title
    permissions {
      canView
    }
  }
`;

export const children = graphql`
  fragment fragments_children on Item
  @refetchable(queryName: "ChildrenPageQuery")
  @argumentDefinitions(first: { type: "Int", defaultValue: 20 }, after: { type: "String" }) {
    children(first: $first, after: $after) @connection(key: "Tree_children") {
      edges {
        node {
          title
        }
      }
    }
  }
`;
