//! A crate's modules, and the paths that each of them names.

use std::{collections::BTreeMap, fs, path::Path};

use syn::{Attribute, Item, ItemMod, ItemUse, UseTree, visit::Visit};

/// The segments of a path. That of the crate's root is empty.
pub(crate) type Segments = Vec<String>;
pub(crate) type Modules = BTreeMap<Segments, Module>;

#[derive(Default)]
pub(crate) struct Module {
    /// What each name that a `use` brings in stands for.
    pub(crate) imports: BTreeMap<String, Segments>,
    /// As they are written, except those inside macros.
    pub(crate) paths: Vec<Segments>,
    children: Vec<ItemMod>,
}

pub(crate) fn read_crate(root: &Path) -> Modules {
    let mut modules = Modules::new();
    add_module(&mut modules, vec![], &parse(root), root.parent().unwrap());
    modules
}

fn parse(file: &Path) -> Vec<Item> {
    let text = fs::read_to_string(file).unwrap_or_else(|error| panic!("{}: {error}", file.display()));
    syn::parse_file(&text).unwrap().items
}

/// `folder` holds the files of the module's children.
fn add_module(modules: &mut Modules, path: Segments, items: &[Item], folder: &Path) {
    let mut module = Module::default();
    items.iter().for_each(|item| module.visit_item(item));
    for child in std::mem::take(&mut module.children) {
        let name = child.ident.to_string();
        let folder = folder.join(&name);
        let file = Some(folder.with_extension("rs")).filter(|file| file.exists()).unwrap_or(folder.join("mod.rs"));
        let items = child.content.map_or_else(|| parse(&file), |(_, items)| items);
        add_module(modules, [&path[..], &[name]].concat(), &items, &folder);
    }
    modules.insert(path, module);
}

fn is_for_tests(attributes: &[Attribute]) -> bool {
    let mut lists = attributes.iter().filter_map(|attribute| attribute.meta.require_list().ok());
    lists.any(|list| list.path.is_ident("cfg") && list.tokens.to_string() == "test")
}

impl Module {
    fn add_use(&mut self, prefix: &[String], tree: &UseTree) {
        let with =
            |last: &syn::Ident| if last == "self" { prefix.to_vec() } else { [prefix, &[last.to_string()]].concat() };
        let (path, name) = match tree {
            UseTree::Path(step) => return self.add_use(&[prefix, &[step.ident.to_string()]].concat(), &step.tree),
            UseTree::Group(group) => return group.items.iter().for_each(|tree| self.add_use(prefix, tree)),
            UseTree::Glob(_) => return self.paths.push(prefix.to_vec()),
            UseTree::Name(leaf) => (with(&leaf.ident), with(&leaf.ident).pop().unwrap()),
            UseTree::Rename(leaf) => (with(&leaf.ident), leaf.rename.to_string()),
        };
        self.paths.push(path.clone());
        // `use anyhow::anyhow` must not stand for itself.
        if path[0] != name {
            self.imports.insert(name, path);
        }
    }
}

impl Visit<'_> for Module {
    fn visit_item_mod(&mut self, child: &ItemMod) {
        if !is_for_tests(&child.attrs) {
            self.children.push(child.clone());
        }
    }

    fn visit_item_use(&mut self, item: &ItemUse) {
        if !is_for_tests(&item.attrs) {
            self.add_use(&[], &item.tree);
        }
    }

    fn visit_path(&mut self, path: &syn::Path) {
        self.paths.push(path.segments.iter().map(|segment| segment.ident.to_string()).collect());
        syn::visit::visit_path(self, path);
    }
}
