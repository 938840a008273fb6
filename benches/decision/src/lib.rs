//! The roles that both benchmarks use: an app and its clubs, much as in the server.

use clubgate_guard::{Catalogue, Permission, Role};

#[global_allocator]
static ALLOCATOR: mimalloc::MiMalloc = mimalloc::MiMalloc;

pub const ADMIN: Role = Role::new("ADMIN");
pub const MODERATOR: Role = Role::new("MODERATOR");
pub const SUSPENDED: Role = Role::new("SUSPENDED");
pub const CLUB_ADMIN: Role = Role::scoped("club", "ADMIN");
pub const SECRETARY: Role = Role::scoped("club", "SECRETARY");
pub const TREASURER: Role = Role::scoped("club", "TREASURER");
pub const MEMBER: Role = Role::scoped("club", "MEMBER");
pub const MANAGE_MEMBERS: Permission = Permission::scoped("club", "members:manage");
pub const MANAGE_FINANCES: Permission = Permission::scoped("club", "finances:manage");

pub fn catalogue() -> Catalogue {
    Catalogue::new([
        ADMIN.define().implies([MODERATOR]).overrides(),
        MODERATOR.define(),
        SUSPENDED.define().blocks(),
        CLUB_ADMIN.define().implies([SECRETARY, TREASURER]),
        SECRETARY.define().implies([MEMBER]).permits([MANAGE_MEMBERS]),
        TREASURER.define().implies([MEMBER]).permits([MANAGE_FINANCES]),
        MEMBER.define(),
    ])
    .expect("the catalogue is valid")
}
