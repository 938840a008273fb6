//! Finds the arguments through which a restricted input field can arrive.

use std::collections::HashSet;

use async_graphql::registry::{MetaField, MetaType, MetaTypeName, Registry};

/// The input types that have a restricted field, at any depth.
pub(super) struct RestrictedTypes(HashSet<String>);

impl RestrictedTypes {
    pub(super) fn find(registry: &Registry, has_rule: impl Fn(&str) -> bool) -> Self {
        let mut found = Self(HashSet::new());
        loop {
            let before = found.0.len();
            for ty in registry.types.values() {
                if let MetaType::InputObject { name, input_fields, .. } = ty
                    && input_fields.values().any(|field| {
                        has_rule(&format!("{name}.{}", field.name)) || found.contains(&field.ty)
                    })
                {
                    found.0.insert(name.clone());
                }
            }
            if found.0.len() == before {
                return found;
            }
        }
    }

    pub(super) fn contains(&self, ty: &str) -> bool {
        self.0.contains(MetaTypeName::concrete_typename(ty))
    }

    /// Name and type of the field's arguments that are of such a type.
    pub(super) fn arguments(&self, field: &MetaField) -> Vec<(String, String)> {
        let args = field.args.values().filter(|arg| self.contains(&arg.ty));
        args.map(|arg| (arg.name.clone(), arg.ty.clone())).collect()
    }
}
