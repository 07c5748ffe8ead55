//! Draws expressions. Whatever is stored lies within ±1000, so that nothing overflows.

use super::generate::{Generator, TYPES};
use super::model::{Channel, Expr, Form, MODES, Port, Stmt, Ty, WIDTH};

fn infix(left: Expr, operator: &'static str, right: Expr) -> Expr {
    Expr::Infix(operator, left.into(), right.into())
}

/// A number from 0 to `bound - 1`.
fn wrapped(number: Expr, bound: usize) -> Expr {
    infix(Expr::Builtin("abs", vec![number]), "mod", Expr::Int(bound as i64))
}

fn clamped(number: Expr) -> Expr {
    let least = Expr::Prefix("-", Expr::Float(1000.0).into());
    Expr::Builtin("clamp", vec![number, least, Expr::Int(1000)])
}

fn is_computed(value: &Expr) -> bool {
    matches!(
        value,
        Expr::Infix(..) | Expr::Builtin(..) | Expr::Prefix(..) | Expr::Conditional(_) | Expr::Now
    )
}

fn n() -> Expr {
    Expr::Name("n".into())
}

impl Generator {
    pub(super) fn count() -> Stmt {
        Stmt::Assign(n(), infix(infix(n(), "+", Expr::Int(1)), "mod", Expr::Int(12)))
    }

    /// The ticks of a `sync` that are not a constant.
    pub(super) fn varying_ticks(&mut self) -> Expr {
        let ticks = wrapped(infix(n(), "+", self.expression(Ty::Int, 1)), 3);
        if self.omits_guard() { ticks } else { infix(ticks, "+", Expr::Int(1)) }
    }

    pub(super) fn periodic_condition(&mut self) -> Expr {
        infix(wrapped(n(), 2 + self.dice.below(3)), "==", Expr::Int(self.dice.below(2) as i64))
    }

    /// The channels that pass a test, which also gets the current worker.
    pub(super) fn channels(&self, test: impl Fn(&Channel, Option<usize>) -> bool) -> Vec<usize> {
        let passes =
            |&at: &usize| self.worker.is_some() && test(&self.model.channels[at], self.worker);
        (0..self.model.channels.len()).filter(passes).collect()
    }

    pub(super) fn port(&mut self, channel: usize) -> Port {
        let in_team = self.worker.is_some_and(|at| self.model.workers[at].form == Form::Team);
        let index = (self.model.channels[channel].wide && !in_team).then(|| {
            let offset = Expr::Int(self.dice.below(WIDTH) as i64);
            let counter = self.scope.iter().rfind(|visible| visible.name.starts_with('i'));
            let counter = counter.map(|counter| Expr::Name(counter.name.clone()));
            match self.dice.one_in(2) {
                true => offset,
                false => self.within(infix(n(), "+", counter.unwrap_or(offset)), WIDTH),
            }
        });
        Port { channel, index: index.map(Box::new) }
    }

    /// Whether to leave out a guard against a run-time error.
    fn omits_guard(&mut self) -> bool {
        self.risky && self.dice.one_in(12)
    }

    fn within(&mut self, index: Expr, len: usize) -> Expr {
        if self.omits_guard() { index } else { wrapped(index, len) }
    }

    /// A variable, or a part of one, with its type.
    pub(super) fn target(&mut self) -> Option<(Expr, Ty)> {
        let variables: Vec<_> = self.scope.iter().filter(|each| each.assignable).cloned().collect();
        let variable = (!variables.is_empty()).then(|| self.dice.pick(&variables))?;
        let (mut target, mut ty) = (Expr::Name(variable.name), variable.ty);
        while !ty.parts().is_empty() && !self.dice.one_in(3) {
            let at = self.dice.below(ty.parts().len());
            (target, ty) = (self.part(target, ty, at, 1), ty.parts()[at]);
        }
        Some((target, ty))
    }

    /// That field of a record, or some element of an array.
    fn part(&mut self, whole: Expr, ty: Ty, at: usize, depth: usize) -> Expr {
        if ty == Ty::Item {
            return Expr::Field(whole.into(), at);
        }
        let mut index = Expr::Int(at as i64);
        if depth > 0 && self.dice.one_in(2) {
            index = self.expression(Ty::Int, depth - 1);
            index = self.within(index, ty.parts().len());
        }
        Expr::Index(whole.into(), index.into())
    }

    pub(super) fn literal(&mut self, ty: Ty) -> Expr {
        match ty {
            Ty::Int => Expr::Int(self.dice.below(13) as i64 - 3),
            Ty::Float => Expr::Float(self.dice.pick(&[0.0, 0.1, 0.5, 1.0, 2.5, 7.25, 1e-5])),
            Ty::Bool => Expr::Bool(self.dice.one_in(2)),
            Ty::Mode => Expr::Mode(self.dice.below(MODES.len()) as i64),
            _ => Expr::Build(ty, ty.parts().into_iter().map(|ty| self.literal(ty)).collect()),
        }
    }

    /// A value for a variable, a channel, a parameter or a result.
    pub(super) fn stored(&mut self, ty: Ty, depth: usize) -> Expr {
        if ty == Ty::Float && self.dice.one_in(5) {
            return Expr::Widen(self.stored(Ty::Int, depth).into());
        }
        match (self.expression(ty, depth), ty) {
            (value, Ty::Int) if is_computed(&value) => {
                infix(value, "mod", Expr::Int(self.dice.pick(&[7, 1000])))
            }
            (value, Ty::Float) if is_computed(&value) => clamped(value),
            (value, _) => value,
        }
    }

    pub(super) fn expression(&mut self, ty: Ty, depth: usize) -> Expr {
        if depth == 0 || self.dice.one_in(4) {
            return self.leaf(ty);
        }
        let depth = depth - 1;
        let functions = 0..self.model.functions.len();
        let fitting: Vec<_> = functions.filter(|&f| self.model.functions[f].result == ty).collect();
        if !fitting.is_empty() && self.dice.one_in(4) {
            let function = self.dice.pick(&fitting);
            let parameters = self.model.functions[function].parameters.clone();
            let arguments = parameters.into_iter().map(|(_, ty)| self.stored(ty, depth));
            return Expr::Call(function, arguments.collect());
        }
        if self.dice.one_in(8) {
            let parts = [Ty::Bool, ty, ty].map(|ty| self.expression(ty, depth));
            return Expr::Conditional(parts.into());
        }
        let whole = self.dice.pick(&TYPES);
        if let Some(at) = whole.parts().iter().position(|&part| part == ty) {
            let value = self.expression(whole, depth);
            return self.part(value, whole, at, depth + 1);
        }
        match ty {
            Ty::Int => self.int(depth),
            Ty::Float => self.float(depth),
            Ty::Bool => self.bool(depth),
            Ty::Mode => self.leaf(ty),
            _ => Expr::Build(ty, ty.parts().into_iter().map(|ty| self.stored(ty, depth)).collect()),
        }
    }

    /// A name or a channel of that type, or a part of one; failing that, a literal.
    fn leaf(&mut self, ty: Ty) -> Expr {
        if ty == Ty::Int && self.worker.is_some() && self.dice.one_in(12) {
            return Expr::Now;
        }
        let inputs =
            self.channels(|channel, own| channel.readers.iter().any(|&it| Some(it) == own));
        for _ in 0..4 {
            let (mut value, mut found) = if !inputs.is_empty() && self.dice.one_in(2) {
                let channel = self.dice.pick(&inputs);
                if ty == Ty::Bool && self.dice.one_in(2) {
                    return Expr::Fresh(self.port(channel));
                }
                (Expr::Read(self.port(channel)), self.model.channels[channel].ty)
            } else if !self.scope.is_empty() {
                let visible = self.dice.pick(&self.scope);
                (Expr::Name(visible.name), visible.ty)
            } else {
                break;
            };
            while found != ty && !found.parts().is_empty() {
                let at = found.parts().iter().position(|&part| part == ty);
                let at = at.filter(|_| found == Ty::Item).unwrap_or_else(|| self.dice.below(2));
                (value, found) = (self.part(value, found, at, 0), found.parts()[at]);
            }
            if found == ty {
                return value;
            }
        }
        self.literal(ty)
    }

    fn int(&mut self, depth: usize) -> Expr {
        let (left, right) = (self.expression(Ty::Int, depth), self.expression(Ty::Int, depth));
        let small = |number| infix(number, "mod", Expr::Int(1000));
        match self.dice.below(16) {
            10 | 11 => infix(left, self.dice.pick(&["&", "|", "^"]), right),
            12 => small(infix(left, self.dice.pick(&["<<", ">>"]), self.within(right, 64))),
            13 => Expr::Prefix("~", left.into()),
            14 => {
                let large = infix(right, "^", Expr::Int(i64::MAX));
                small(Expr::Builtin(
                    self.dice.pick(&["wrapping_add", "wrapping_mul"]),
                    vec![left, large],
                ))
            }
            15 => Expr::Builtin("int", vec![self.expression(Ty::Mode, depth)]),
            0 if self.omits_guard() => infix(left, "*", Expr::Int(i64::MAX / 3)),
            0 => infix(left, "*", right),
            1 | 2 => {
                let positive = infix(Expr::Int(1), "+", wrapped(right.clone(), 5));
                let divisor = match self.dice.one_in(3) {
                    _ if self.omits_guard() => right,
                    true => Expr::Prefix("-", positive.into()),
                    false => positive,
                };
                infix(left, self.dice.pick(&["/", "mod"]), divisor)
            }
            3 => Expr::Prefix("-", left.into()),
            4 => Expr::Builtin(self.dice.pick(&["min", "max"]), vec![left, right]),
            5 => infix(Expr::Builtin("hash", vec![left, right]), "mod", Expr::Int(100)),
            6 => Expr::Builtin("int", vec![clamped(self.expression(Ty::Float, depth))]),
            _ => infix(left, self.dice.pick(&["+", "-"]), right),
        }
    }

    fn float(&mut self, depth: usize) -> Expr {
        let other = self.dice.pick(&[Ty::Float, Ty::Float, Ty::Int]);
        let (float, other) = (self.expression(Ty::Float, depth), self.expression(other, depth));
        let abs = |number| Expr::Builtin("abs", vec![number]);
        match self.dice.below(10) {
            0 if self.omits_guard() => infix(float, "/", other),
            0 => infix(float, self.dice.pick(&["/", "mod"]), infix(abs(other), "+", Expr::Int(1))),
            1 => Expr::Builtin("sqrt", vec![abs(other)]),
            2 => Expr::Builtin(self.dice.pick(&["floor", "ceil", "round", "float"]), vec![other]),
            3 => Expr::Builtin(self.dice.pick(&["min", "max"]), vec![other, float]),
            4 => Expr::Prefix("-", float.into()),
            5 => Expr::Builtin("random", vec![self.expression(Ty::Int, depth)]),
            6 | 7 => infix(other, self.dice.pick(&["+", "-", "*"]), float),
            _ => infix(float, self.dice.pick(&["+", "-", "*"]), other),
        }
    }

    fn bool(&mut self, depth: usize) -> Expr {
        let (operators, types): (&[_], &[_]) = match self.dice.below(7) {
            6 => (
                &["==", "!="],
                self.dice.pick(&[&[Ty::Mode], &[Ty::Row], &[Ty::Item], &[Ty::Shelf]]),
            ),
            0 => return Expr::Prefix("not", self.expression(Ty::Bool, depth).into()),
            1 | 2 => (&["and", "or", "and", "or", "==", "!="], &[Ty::Bool]),
            _ => (&["==", "!=", "<", "<=", ">", ">="], &[Ty::Int, Ty::Int, Ty::Float]),
        };
        let (left, right) = (self.dice.pick(types), self.dice.pick(types));
        infix(
            self.expression(left, depth),
            self.dice.pick(operators),
            self.expression(right, depth),
        )
    }
}
