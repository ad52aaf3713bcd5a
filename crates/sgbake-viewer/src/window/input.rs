//! Giving egui a frame's input in the order that it happened.

use egui::{Context, Event, FullOutput, RawInput, Ui};

/// Runs the interface once for each change of a button or key, and once for each run of other events.
///
/// egui sums up all the input of a run. After a slow frame, it would drop the moves that came with a press or a
/// release, count a key once however often it was struck, and apply the last modifiers to everything.
pub(super) fn run_in_order(context: &Context, mut input: RawInput, mut interface: impl FnMut(&mut Ui)) -> FullOutput {
    let events = std::mem::take(&mut input.events);
    let mut batches = events.chunk_by(|earlier, later| !is_discrete(earlier) && !is_discrete(later));
    let mut run = |batch: &[Event]| context.run_ui(RawInput { events: batch.to_vec(), ..input.take() }, &mut interface);
    let mut output = run(batches.next().unwrap_or_default());
    batches.for_each(|batch| output.append(run(batch)));
    output
}

fn is_discrete(event: &Event) -> bool {
    matches!(event, Event::PointerButton { .. } | Event::Key { .. } | Event::ModifiersChanged(_))
}

#[cfg(test)]
mod tests {
    use egui::{Key, Modifiers, PointerButton, Pos2, Rect, Sense, Vec2, pos2, vec2};

    use super::*;

    /// Plays the events, divided into frames in every possible way. Returns the state that each way leaves.
    fn play<State: Default>(events: &[Event], interface: impl Fn(&mut Ui, &mut State)) -> Vec<State> {
        let play_with = |frame_ends: u32| {
            let (context, mut state) = (Context::default(), State::default());
            context.set_fonts(egui::FontDefinitions::empty());
            let mut frame = |events| {
                let screen_rect = Some(Rect::from_min_size(Pos2::ZERO, vec2(600.0, 200.0)));
                let input = RawInput { events, screen_rect, ..Default::default() };
                run_in_order(&context, input, |ui| interface(ui, &mut state)).drop_without_applying_deltas();
            };
            frame(vec![Event::PointerMoved(pos2(5.0, 5.0))]);
            let mut waiting = Vec::new();
            for (index, event) in events.iter().enumerate() {
                waiting.push(event.clone());
                if frame_ends >> index & 1 == 1 {
                    frame(std::mem::take(&mut waiting));
                }
            }
            frame(waiting);
            state
        };
        (0..1 << events.len()).map(play_with).collect()
    }

    #[test]
    fn a_drag_runs_from_press_to_release_however_slow_the_frames() {
        let moved = |x| Event::PointerMoved(pos2(x, 100.0));
        let button = |x, pressed| Event::PointerButton {
            pos: pos2(x, 100.0),
            button: PointerButton::Secondary,
            pressed,
            modifiers: Modifiers::NONE,
        };
        // It ends outside the widget.
        let events = [moved(150.0), button(150.0, true), moved(90.0), moved(400.0), button(400.0, false), moved(20.0)];
        let drags = play(&events, |ui, total: &mut Vec2| {
            let area = Rect::from_min_size(Pos2::ZERO, vec2(300.0, 200.0));
            *total += ui.allocate_rect(area, Sense::CLICK | Sense::DRAG).drag_delta();
        });
        assert_eq!(drags, [vec2(250.0, 0.0); 64]);
    }

    #[test]
    fn every_keystroke_counts_with_its_own_modifiers_however_slow_the_frames() {
        let key =
            |pressed, modifiers| Event::Key { key: Key::M, physical_key: None, pressed, repeat: false, modifiers };
        let (plain, shift) = (Modifiers::NONE, Modifiers::SHIFT);
        let events = [
            Event::ModifiersChanged(shift),
            key(true, shift),
            key(false, shift),
            Event::ModifiersChanged(plain),
            key(true, plain),
            key(false, plain),
        ];
        let strokes = play(&events, |ui, seen: &mut Vec<Modifiers>| {
            seen.extend(ui.input(|input| input.key_pressed(Key::M).then_some(input.modifiers)));
        });
        assert_eq!(strokes, [[shift, plain]; 64]);
    }
}
