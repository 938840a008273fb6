//! Reads a resolver's signature the way async-graphql does: by the names of its types.

use quote::{ToTokens, format_ident};
use syn::{GenericArgument, PathArguments, Type, TypeParamBound};

use crate::{options::is_named, tokens::mentions};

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

/// Whether this is an `Option<T>`, or a reference to one.
pub fn is_option(ty: &Type) -> bool {
    inside(referent(ty).unwrap_or(ty), &["Option"]).is_some()
}

/// Whether the type is plainly not nullable. Of any other, only the compiler can tell.
pub fn is_never_null(ty: &Type) -> bool {
    const NAMES: &str =
        "bool char f32 f64 i8 i16 i32 i64 isize u8 u16 u32 u64 usize str String Vec";
    match referent(ty).unwrap_or(plain(ty)) {
        _ if is_option(ty) => false,
        Type::Path(path) if NAMES.split(' ').any(|name| is_named(&path.path, name)) => true,
        Type::Array(_) | Type::Slice(_) => true,
        // The compiler cannot be asked about a type that has no name.
        other => mentions(other.to_token_stream(), &format_ident!("impl")),
    }
}

/// The `T` of `impl Stream<Item = T>`.
pub fn stream_item(ty: &mut Type) -> Option<&mut Type> {
    let Type::ImplTrait(stream) = ty else { return None };
    stream.bounds.iter_mut().find_map(|bound| {
        let TypeParamBound::Trait(bound) = bound else { return None };
        let PathArguments::AngleBracketed(generics) =
            &mut bound.path.segments.last_mut()?.arguments
        else {
            return None;
        };
        generics.args.iter_mut().find_map(|argument| match argument {
            GenericArgument::AssocType(item) if item.ident == "Item" => Some(&mut item.ty),
            _ => None,
        })
    })
}

pub fn is_permit(ty: &Type) -> bool {
    inside(ty, &["Permit"]).is_some()
}

/// The `T` of `&T`.
fn referent(ty: &Type) -> Option<&Type> {
    match plain(ty) {
        Type::Reference(reference) => Some(plain(&reference.elem)),
        _ => None,
    }
}

pub fn is_context(ty: &Type) -> bool {
    matches!(referent(ty), Some(Type::Path(path)) if is_named(&path.path, "Context"))
}
