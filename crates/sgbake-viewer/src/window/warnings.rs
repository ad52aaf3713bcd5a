//! The panel's list of warnings.

use egui::{Button, CollapsingHeader, RichText, Ui};
use sgbake_job::Warning;

/// More than this many would slow every frame down.
const MOST_LISTED: usize = 200;

/// Returns the warning that was clicked. Only those that have a position can be.
pub(super) fn show<'a>(ui: &mut Ui, warnings: &'a [Warning]) -> Option<&'a Warning> {
    if warnings.is_empty() {
        return None;
    }
    let mut clicked = None;
    let rows = |ui: &mut Ui| {
        for warning in warnings.iter().take(MOST_LISTED) {
            let text = RichText::new(warning.to_string()).size(11.5);
            if warning.position().is_none() {
                ui.add(egui::Label::new(text).wrap());
            } else if ui.add(Button::new(text).wrap()).on_hover_text("Fly there").clicked() {
                clicked = Some(warning);
            }
        }
        if warnings.len() > MOST_LISTED {
            ui.weak(format!("and {} more", warnings.len() - MOST_LISTED));
        }
    };
    let title = RichText::new(format!("Warnings ({})", warnings.len())).color(ui.visuals().warn_fg_color);
    CollapsingHeader::new(title).id_salt("warnings").default_open(true).show_unindented(ui, |ui| {
        egui::ScrollArea::vertical().id_salt("warning rows").max_height(200.0).show(ui, rows)
    });
    clicked
}
