import { ApolloServer } from "@apollo/server";
import { buildSubgraphSchema } from "@apollo/subgraph";
import { parse } from "graphql";

const typeDefs = parse(`
  extend schema @link(url: "https://specs.apollo.dev/federation/v2.0", import: ["@key"])

  type Query {
    courses: [Course!]!
  }

  type Course {
    code: ID!
    "Null where Canopy hides the item from the caller."
    item: Item
  }

  type Item @key(fields: "id", resolvable: false) {
    id: ID!
  }
`);

export function createCourses(codes: string[]): ApolloServer {
  const courses = codes.map((code) => ({ code, item: { id: code } }));
  const resolvers = { Query: { courses: () => courses } };
  return new ApolloServer({ schema: buildSubgraphSchema({ typeDefs, resolvers }) });
}
