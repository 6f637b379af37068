import { graphql } from "relay-runtime";

export const itemAndGroup = graphql`
  query queriesItemAndGroupQuery($id: ID!) {
    item(id: $id) {
      id
      title
    }
    group(id: $id) {
      id
      name
    }
  }
`;
