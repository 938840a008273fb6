// What the pinned scripts put on the playground's `window`.

import type { GraphiQL as Component } from "graphiql";

declare global {
  const GraphiQL: typeof Component & {
    GraphQL: typeof import("graphql");
    React: typeof import("@graphiql/react");
  };
  const React: typeof import("react");
  const ReactDOM: typeof import("react-dom/client");
  const graphqlWs: typeof import("graphql-ws");
}
