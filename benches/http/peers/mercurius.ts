/** The Mercurius peer: Fastify, with every document compiled by graphql-jit. */

import Fastify from "fastify";
import mercurius from "mercurius";
import { assignClubRoles, type AssignClubRolesArgs } from "./common/assign-club-roles.js";
import { admit } from "./common/caller.js";
import { findClub, listClubs } from "./common/clubs.js";
import { createContext, type RequestContext } from "./common/context.js";
import { createClub, type CreateClubInput } from "./common/create-club.js";
import { fieldResolvers } from "./common/fields.js";
import type { Caller } from "./common/model.js";
import { typeDefs } from "./common/schema.js";

declare module "mercurius" {
  interface MercuriusContext {
    scope: RequestContext["scope"];
  }
}

function signedIn<Args, Result>(operation: (caller: Caller, args: Args) => Result) {
  return (_: unknown, args: Args, { scope }: RequestContext) => operation(admit(scope.identity), args);
}

const app = Fastify();
app.get("/healthz", () => "ok");
await app.register(mercurius, {
  schema: typeDefs,
  context: createContext,
  jit: 1,
  resolvers: {
    ...fieldResolvers,
    Query: {
      me: signedIn((caller) => caller.user),
      club: signedIn((caller, { id }: { id: string }) => findClub(caller, id)),
      clubs: signedIn((caller, { first }: { first?: number | null }) => listClubs(caller, first)),
    },
    Mutation: {
      createClub: signedIn((caller, { input }: { input: CreateClubInput }) => createClub(caller, input)),
      assignClubRoles: signedIn((caller, args: AssignClubRolesArgs) => assignClubRoles(caller, args)),
    },
  },
});
await app.listen({ host: "127.0.0.1", port: Number(process.env.PORT) });
