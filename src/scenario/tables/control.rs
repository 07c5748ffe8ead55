//! `[control]`: how a node trims its oscillator. A `[[node]]` may change any of its keys.

use std::sync::Arc;

use sim::{CompiledLaw, Control, Law, Moment, Network, NodeId, Ppm, Seconds, Ticks};

use super::limits::{MAX_SPAN, MAX_TICKS};
use crate::input;
use crate::scenario::error::Invalid;
use crate::scenario::keys::{Changes, Constant, FileName, Located, Map, table, words};
use crate::scenario::laws::{LawKey, MOST_LAWS};
use crate::scenario::resolver::Resolver;

table! {
    /// The keys of `[control]`.
    pub(crate) struct ControlTable {
        /// The control law.
        kind: Located<ControlKind> => default(ControlKind::Proportional);
        /// The proportional gain, in fractional frequency per frame.
        kp: f64 => default(Control::default().kp);
        /// The integral gain of `pi`, in fractional frequency per frame-second.
        ki: f64 => default(Control::default().ki);
        /// The ticks from one sample to the next.
        period: Ticks => within(1, MAX_TICKS), default(Control::default().period);
        /// The ticks from a sample until its correction applies.
        delay: Ticks => within(0, MAX_TICKS), default(Control::default().delay);
        /// The correction moves by one such step at each sample; 0 makes it continuous.
        step_ppm: Ppm => not_negative(), default(Control::default().step);
        /// The largest correction either way.
        range_ppm: Option<Ppm> => not_negative();
        /// When `reframe` latches its correction.
        reframe_at: Moment => or_words(&["settled"]), default(Moment::Settled);
        /// Turns on the firmware's reframing, this long after a node's first link is stable.
        reframe_wait: Option<Seconds> => not_negative(), at_most(MAX_SPAN);
        /// The Timetide source of a `custom` law.
        file: Option<Located<FileName>>;
        /// New values for the constants of a `custom` law, by name.
        constants: Option<Map<Constant>>;
        /// The standard deviation of each reading of a counter, in frames.
        noise: Option<f64> => not_negative(), at_most(1e6);
    }
}

words! {
    /// The values of `control.kind`.
    pub(crate) enum ControlKind {
        None = "none",
        Proportional = "p",
        ProportionalIntegral = "pi",
        Reframe = "reframe",
        Custom = "custom",
    }
}

impl ControlTable {
    /// Warns of keys of `[control]` that no node's law reads, once all laws have been compiled.
    pub(in crate::scenario) fn warn_of_unread_keys(
        &self,
        network: &Network,
        resolver: &mut Resolver<'_>,
    ) {
        let has_law_keys = self.file.is_some() || self.constants.is_some();
        if has_law_keys && resolver.laws.compiled.is_empty() && resolver.laws.given.is_none() {
            resolver.warn("`control.file` and `control.constants` have no effect unless `control.kind` is \"custom\"");
        }
        let has_gains = self.kp != Control::default().kp || self.ki != 0.0;
        let is_custom = |node| matches!(network.control(NodeId(node)).law, Law::Compiled(_));
        if has_gains && (0..network.node_count() as u32).all(is_custom) {
            resolver.warn("`control.kp` and `control.ki` have no effect on a \"custom\" law; `control.constants` sets its own");
        }
    }

    /// These keys with the changes of a `[[node]]`. Constants are changed one by one, unless the
    /// node has another file.
    pub(in crate::scenario) fn changed(self, changes: &Changes<Self>) -> Self {
        let file = |table: &Self| table.file.as_ref().map(|file| str::to_owned(file));
        let mut changed = changes.applied_to(Self { constants: None, ..self.clone() });
        let is_same_law = self.file.is_none() || file(&self) == file(&changed);
        if let Some(Map(mut constants)) = self.constants.filter(|_| is_same_law) {
            constants.extend(changed.constants.into_iter().flat_map(|own| own.0));
            changed.constants = Some(Map(constants));
        }
        changed
    }

    pub(in crate::scenario) fn control(&self, resolver: &mut Resolver<'_>) -> Control {
        let mut control = Control::default();
        let given = resolver.laws.given.as_ref().filter(|(_, place)| *place == self.kind.place);
        control.law = match given {
            Some((law, _)) => law.clone(),
            None => self.law(resolver),
        };
        (control.kp, control.ki) = (self.kp, self.ki);
        (control.period, control.delay) = (self.period, self.delay);
        (control.step, control.range) = (self.step_ppm, self.range_ppm);
        control.noise = self.noise.unwrap_or_default();
        control.reframe_wait = self.reframe_wait.unwrap_or_default();
        if self.reframe_wait.is_some() {
            resolver.has_reframe_wait = true;
            if !matches!(control.law, Law::Reframe(Moment::Settled)) {
                resolver
                    .warn("`control.reframe_wait` has no effect with this `kind` or `reframe_at`");
            }
        }
        self.warn_of_idle_keys(resolver);
        control
    }

    fn law(&self, resolver: &mut Resolver<'_>) -> Law {
        match self.kind.value {
            ControlKind::None => Law::None,
            ControlKind::Proportional if self.reframe_wait.is_some() => {
                Law::Reframe(Moment::Settled)
            }
            ControlKind::Proportional => Law::Proportional,
            ControlKind::ProportionalIntegral => Law::ProportionalIntegral,
            ControlKind::Reframe => Law::Reframe(self.reframe_at),
            ControlKind::Custom => self.custom_law(resolver).map_or(Law::None, Law::Compiled),
        }
    }

    /// The law in `file`, unless an error has been recorded.
    fn custom_law(&self, resolver: &mut Resolver<'_>) -> Option<Arc<CompiledLaw>> {
        let Some(name) = &self.file else {
            let cause = "`control.kind` is \"custom\", which needs a `control.file`";
            resolver.refuse(Invalid::new(self.kind.place, cause).help("file = \"law.tt\""));
            return None;
        };
        let file = resolver.file(name);
        let (path, source) = resolver.accept(file)?;
        let constants = self.constants.iter().flat_map(|constants| &constants.0);
        let key: LawKey =
            (path, constants.map(|(name, it)| (name.to_string(), it.to_json())).collect());
        if let Some(known) = resolver.laws.compiled.get(&key) {
            return known.clone();
        }
        if resolver.laws.compiled.len() >= MOST_LAWS {
            let cause =
                format!("the nodes' laws differ in more than the limit of {MOST_LAWS} ways");
            resolver.refuse(
                Invalid::new(name.place, cause)
                    .help("one law can tell nodes apart by `sample.node`"),
            );
            return None;
        }
        let mut options = tt_lang::Options::new(key.0.display().to_string());
        options.constants.clone_from(&key.1);
        let compiled = {
            let degree = resolver.laws.degree;
            let mut imports = input::imports::loader(&key.0, |path| resolver.imported(path));
            CompiledLaw::compile(&source.text, degree, &options, &mut imports)
        };
        let law = match compiled {
            Ok(law) => Some(Arc::new(law)),
            Err(errors) => {
                resolver.errors.extend(errors.into_iter().map(|it| Invalid::of(name.place, it)));
                None
            }
        };
        for warning in law.iter().flat_map(|law| law.warnings()).map(ToString::to_string) {
            resolver.remarks.extend(Some(warning).filter(|it| !resolver.remarks.contains(it)));
        }
        resolver.laws.compiled.insert(key, law.clone());
        law
    }

    fn warn_of_idle_keys(&self, resolver: &mut Resolver<'_>) {
        let is_proportional = self.kind.value == ControlKind::Proportional;
        if is_proportional && self.ki != 0.0 {
            resolver.warn("`control.ki` has no effect unless `control.kind` is \"pi\"");
        }
        if self.kind.value == ControlKind::ProportionalIntegral && self.ki == 0.0 {
            resolver
                .warn("`control.kind` is \"pi\" but `control.ki` is 0, which is the same as \"p\"");
        }
        if is_proportional && self.reframe_at != Moment::Settled {
            resolver
                .warn("`control.reframe_at` has no effect unless `control.kind` is \"reframe\"");
        }
    }
}
