//! The macro by which each setting is declared in one place.

/// What a change of a setting makes stale.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Affects {
    /// The loaded scene or its atlas, and so everything.
    Layout,
    /// The samples, so a checkpoint serves only its own value.
    Samples,
    /// Only what is made of the samples, so a checkpoint serves any value.
    Output,
    /// Nothing: it is a limit or a permission, and is not recorded.
    Nothing,
}

/// Declares a serde struct with its defaults and checks. A field is `name: Type = default`, then as needed, in order:
///
/// - `check:` a function from `&Type` to `Result<(), String>`;
/// - `affects:` one of [`Affects`], if not `Samples`;
/// - `if_unrecorded:` what bakes did before the setting existed, if that is not the default.
macro_rules! settings {
    (
        $(#[$struct_attribute:meta])*
        $visibility:vis struct $struct:ident {$(
            $(#[$attribute:meta])*
            $name:ident: $type:ty = $default:expr
            $(, check: $check:expr)? $(, affects: $affects:ident)? $(, if_unrecorded: $unrecorded:expr)?;
        )*}
    ) => {
        $(#[$struct_attribute])*
        #[derive(Clone, Debug, PartialEq, serde::Serialize, serde::Deserialize)]
        #[serde(rename_all = "kebab-case", default, deny_unknown_fields)]
        $visibility struct $struct {
            $($(#[$attribute])* $visibility $name: $type,)*
        }

        impl Default for $struct {
            fn default() -> Self {
                Self { $($name: $default,)* }
            }
        }

        impl $struct {
            /// What a record with no keys stands for.
            pub(crate) fn unrecorded() -> Self {
                Self { $($name: settings!(@first $($unrecorded,)? $default),)* }
            }

            /// `None` if no setting has this key.
            pub(crate) fn affected_by(key: &str) -> Option<Affects> {
                let all = [$((stringify!($name), settings!(@first $(Affects::$affects,)? Affects::Samples)),)*];
                all.into_iter().find(|(name, _)| name.replace('_', "-") == key).map(|(_, affects)| affects)
            }

            /// Whether a setting that affects this has another value in `other`.
            fn differs_in(&self, other: &Self, affects: Affects) -> bool {
                $((settings!(@first $(Affects::$affects,)? Affects::Samples) == affects && self.$name != other.$name))||*
            }

            /// The key of the first setting that fails its check, and why.
            fn check_each(&self) -> Result<(), (String, String)> {
                $($($check(&self.$name).map_err(|reason| (stringify!($name).replace('_', "-"), reason))?;)?)*
                Ok(())
            }
        }
    };
    (@first $first:expr $(, $rest:expr)?) => { $first };
}
pub(super) use settings;

#[cfg(test)]
mod tests {
    use super::*;
    use crate::config::checks::length;

    settings! {
        struct Example {
            edge_length: f32 = 1.0, check: length;
            added_later: bool = true, affects: Output, if_unrecorded: false;
        }
    }

    #[test]
    fn one_declaration_gives_the_default_the_check_the_effect_and_the_value_in_old_records() {
        let (new, old) = (Example::default(), Example::unrecorded());
        assert_eq!((new.edge_length, new.added_later, old.edge_length, old.added_later), (1.0, true, 1.0, false));
        assert_eq!([Affects::Samples, Affects::Output].map(|affects| new.differs_in(&old, affects)), [false, true]);
        assert_eq!(
            ["edge-length", "added-later", "added_later"].map(Example::affected_by),
            [Some(Affects::Samples), Some(Affects::Output), None]
        );
        assert_eq!(new.check_each(), Ok(()));
        let refusal = Example { edge_length: 0.0, ..new }.check_each();
        assert_eq!(refusal, Err(("edge-length".into(), "it must be more than 0".into())));
    }
}
