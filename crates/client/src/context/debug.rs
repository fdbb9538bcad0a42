//! `Debug` for the types whose fields hold keys, addresses with passwords, or too much to show.

/// Implements `Debug` for each type by writing its name alone.
#[macro_export]
macro_rules! debug_without_fields {
    ($($name:ident $(<$life:lifetime>)?),*) => {$(
        impl ::std::fmt::Debug for $name $(<$life>)? {
            fn fmt(&self, f: &mut ::std::fmt::Formatter<'_>) -> ::std::fmt::Result {
                f.debug_struct(stringify!($name)).finish_non_exhaustive()
            }
        }
    )*};
}
