/** The part of clubgate's API that the workloads use. */
export const typeDefs = /* GraphQL */ `
  scalar DateTime

  enum ClubVisibility { PUBLIC PRIVATE }

  type Query {
    me: User
    club(id: ID!): Club
    clubs(first: Int): ClubConnection!
  }

  type Mutation {
    createClub(input: CreateClubInput!): Club!
    assignClubRoles(clubId: ID!, userId: ID!, roles: [String!]!, expiresAt: DateTime): ClubMember!
  }

  type User {
    id: ID!
    displayName: String!
    createdAt: DateTime!
    email: String
    phone: String
    verified: Boolean
    roles: [String!]
  }

  type Club {
    id: ID!
    name: String!
    description: String
    visibility: ClubVisibility!
    contactEmail: String
    billingEmail: String
    founderNotes: String
    members(first: Int): ClubMemberConnection
  }

  type ClubMember {
    id: ID!
    user: User!
    roles: [String!]!
    joinedAt: DateTime!
    contactEmail: String
    duesPaidUntil: DateTime
    note: String
  }

  input CreateClubInput {
    name: String!
    description: String
    visibility: ClubVisibility
    contactEmail: String
    billingEmail: String
    founderNotes: String
  }

  type PageInfo { hasNextPage: Boolean! }
  type ClubConnection { nodes: [Club!]!, pageInfo: PageInfo! }
  type ClubMemberConnection { nodes: [ClubMember!]!, pageInfo: PageInfo! }
`;
