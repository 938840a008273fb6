import { UseGuards } from "@nestjs/common";
import { Args, Context, Mutation, Query, Resolver } from "@nestjs/graphql";
import { assignClubRoles, type AssignClubRolesArgs } from "../common/assign-club-roles.js";
import { findClub, listClubs } from "../common/clubs.js";
import type { Scope } from "../common/context.js";
import { createClub, type CreateClubInput } from "../common/create-club.js";
import { Role, RolesGuard } from "./roles.guard.js";

@Resolver()
@UseGuards(RolesGuard)
@Role("USER")
export class OperationsResolver {
  @Query()
  me(@Context("scope") scope: Scope) {
    return scope.caller.user;
  }

  @Query()
  club(@Context("scope") scope: Scope, @Args("id") id: string) {
    return findClub(scope.caller, id);
  }

  @Query()
  clubs(@Context("scope") scope: Scope, @Args("first") first?: number | null) {
    return listClubs(scope.caller, first);
  }

  @Mutation()
  createClub(@Context("scope") scope: Scope, @Args("input") input: CreateClubInput) {
    return createClub(scope.caller, input);
  }

  /** The club rule is judged inside the transaction, under the club's lock. */
  @Mutation()
  assignClubRoles(@Context("scope") scope: Scope, @Args() args: AssignClubRolesArgs) {
    return assignClubRoles(scope.caller, args);
  }
}
