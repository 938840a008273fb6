//! Reads a resolver's signature the way async-graphql does: by the names of its types.

use syn::{GenericArgument, PathArguments, Type};

/// Removes the invisible brackets that `macro_rules!` puts around a `$type`.
pub fn plain(ty: &Type) -> &Type {
    match ty {
        Type::Group(group) => plain(&group.elem),
        ty => ty,
    }
}

/// The first type argument of `ty`, if `ty` has one of these names.
fn inside<'a>(ty: &'a Type, names: &[&str]) -> Option<&'a Type> {
    let Type::Path(path) = plain(ty) else { return None };
    let last = path.path.segments.last()?;
    let PathArguments::AngleBracketed(generics) = &last.arguments else { return None };
    let first = generics.args.iter().find_map(|argument| match argument {
        GenericArgument::Type(ty) => Some(ty),
        _ => None,
    });
    first.filter(|_| names.iter().any(|name| last.ident == name))
}

/// The `T` of `Result<T>`.
pub fn success_type(ty: &Type) -> Option<&Type> {
    inside(ty, &["Result", "FieldResult"])
}

/// The `T` of `Option<T>`.
pub fn option_of(ty: &Type) -> Option<&Type> {
    inside(ty, &["Option"])
}

pub fn is_permit(ty: &Type) -> bool {
    inside(ty, &["Permit"]).is_some()
}

/// The `T` of `&T`.
pub fn referent(ty: &Type) -> Option<&Type> {
    match plain(ty) {
        Type::Reference(reference) => Some(plain(&reference.elem)),
        _ => None,
    }
}

pub fn is_context(ty: &Type) -> bool {
    matches!(referent(ty), Some(Type::Path(path)) if crate::decorator::is_named(&path.path, "Context"))
}
