//! `[propagation]` and `[[section]]`, which have the same keys for a model.

mod surroundings;

use std::path::PathBuf;
use std::sync::Arc;

use netsim_core::Invalid;
use netsim_core::propagation::{
    AlongTrack, Friis, LogDistance, Polarisation, Propagation, RadiatingCable, Trace, Tunnel,
    TunnelMethod, TunnelSettings, TunnelShape, TwoRay,
};
use netsim_core::units::{Attenuation, Db, Dbm, Gain, Hertz, Metres};
use netsim_wifi::{Fitting, Wifi};
use serde::{Deserialize, Serialize};

pub(in crate::scenario) use surroundings::{Surroundings, Zone};

use super::{Files, refuse};
use crate::scenario::source::Fault;
use crate::scenario::survey::{self, Layout};

/// The curve loss of a tunnel differs by under 0.1 % from band to band.
const CURVE_FREQUENCY: Hertz = Hertz(5.2e9);

#[derive(Debug, Clone, Copy, PartialEq, Eq, Default, Serialize, Deserialize)]
#[cfg_attr(test, derive(schemars::JsonSchema))]
#[serde(rename_all = "kebab-case")]
enum Model {
    Friis,
    #[default]
    LogDistance,
    ThreeSlope,
    TwoRay,
    Tunnel,
    Trace,
    #[serde(alias = "leaky-feeder")]
    RadiatingCable,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
#[cfg_attr(test, derive(schemars::JsonSchema))]
#[serde(rename_all = "kebab-case")]
enum Way {
    Straight,
    AlongTrack,
}

#[derive(Debug, Clone, Default, Serialize, Deserialize)]
#[cfg_attr(test, derive(schemars::JsonSchema))]
#[serde(default, deny_unknown_fields)]
pub(in crate::scenario) struct PropagationTable {
    /// For a section: where it begins.
    from: Option<Metres>,
    /// For a section: where it ends.
    to: Option<Metres>,
    /// For a section: what a link loses by crossing all of it.
    loss: Option<Db>,
    /// By default log-distance, and in a section that of the line. `two-ray` needs antennas above
    /// the ground.
    model: Option<Model>,
    /// What cables, trays and fittings take, with any model. A tunnel cannot give "met" without it;
    /// 0 accepts the ideal tunnel.
    excess_loss: Option<Attenuation>,
    /// Lost for each 90° by which the track turns; by default what the walls of a tunnel take, and
    /// nothing with any other model.
    pub curve_loss: Option<Db>,
    /// For `friis`, `log-distance`, `three-slope` and `two-ray`: the distance that the law takes; by
    /// default straight.
    path: Option<Way>,
    /// For `log-distance`; by default 2.4.
    exponent: Option<f64>,
    /// For `three-slope`; by default 1.9, 3.8 and 3.8.
    exponents: Option<Vec<f64>>,
    /// For `three-slope`; by default 200 m and 500 m.
    breakpoints: Option<Vec<Metres>>,
    /// For those two; by default 1 m.
    reference_distance: Option<Metres>,
    /// The loss at that distance; by default that of free space.
    reference_loss: Option<Db>,
    /// For `tunnel`; by default rectangular, unless it has a `diameter`.
    shape: Option<TunnelShape>,
    /// For a round tunnel; by default 5.4 m.
    diameter: Option<Metres>,
    /// For a rectangular tunnel; by default 4.8 m.
    width: Option<Metres>,
    /// For a rectangular tunnel; by default 5.3 m.
    height: Option<Metres>,
    /// For `tunnel`; by default local-mean.
    method: Option<TunnelMethod>,
    /// For `tunnel`; by default vertical.
    #[serde(rename = "polarization", alias = "polarisation")]
    polarisation: Option<Polarisation>,
    /// For `tunnel`: the r.m.s. height of its walls' unevenness; by default none.
    roughness: Option<Metres>,
    /// For `tunnel`: that of its walls, relative; by default 5.24.
    permittivity: Option<f64>,
    /// For `tunnel`: that of its walls, in S/m; by default that of concrete.
    conductivity: Option<f64>,
    /// For `trace`: a survey of level against distance.
    file: Option<PathBuf>,
    /// For `trace`: which sheet, if the file is a workbook of several.
    sheet: Option<String>,
    /// For `trace`: the column of levels, if several could be.
    column: Option<String>,
    /// For `trace`: the column of distances, if several could be.
    distance_column: Option<String>,
    /// For `trace`: m, cm or km, if the file does not say.
    distance_unit: Option<String>,
    /// For `trace`: what the survey sent; by default the radio's power.
    survey_power: Option<Dbm>,
    /// For `trace`: the survey's two antennas together. Without it, the trace stands for the
    /// antennas too.
    survey_gain: Option<Gain>,
    /// For `radiating-cable`: the loss along it.
    attenuation: Option<Attenuation>,
    /// For `radiating-cable`: the median loss from it to a half-wave dipole at 2 m.
    coupling_loss: Option<Db>,
    /// For `radiating-cable`: of the splitter and jumpers, for each direction; by default 3.5 dB.
    feed_loss: Option<Db>,
    /// For the whole line: lost along the whole length of a train.
    pub train_loss: Option<Db>,
}

/// The model of the whole line, with the keys that matter most.
#[derive(Debug, Clone, Copy)]
pub(crate) enum PathLoss {
    LogDistance {
        exponent: f64,
    },
    ThreeSlope,
    Tunnel {
        width: Metres,
        height: Metres,
    },
    Bore {
        diameter: Metres,
    },
    Cable {
        feed_loss: Db,
    },
    /// It has no default that matters.
    Other,
}

/// What a model asks of the antennas in it.
#[derive(Debug, Clone, Copy, PartialEq)]
pub(in crate::scenario) enum Bounds {
    None,
    AboveGround,
    Tunnel { width: Metres, height: Metres },
    Bore { diameter: Metres },
}

/// What the model of a table makes of the stretch on which it holds.
#[derive(Clone)]
pub(in crate::scenario) struct Medium {
    /// Through the air.
    model: Arc<dyn Propagation>,
    pub bounds: Bounds,
    /// For each 90°, if it is a tunnel.
    curve_rule: Option<Db>,
    pub cable: Option<RadiatingCable>,
    /// It is a distance law, and takes the straight path only by default.
    pub may_cut_bends: bool,
    /// The distance inside which its loss is flat, and the key that sets that.
    pub flat: Option<(Metres, &'static str)>,
}

impl Medium {
    fn new(model: Arc<dyn Propagation>) -> Self {
        let (curve_rule, cable, flat) = (None, None, None);
        Self { model, bounds: Bounds::None, curve_rule, cable, may_cut_bends: false, flat }
    }

    pub fn is_tunnel(&self) -> bool {
        self.curve_rule.is_some()
    }
}

impl PropagationTable {
    pub fn start(&self) -> Option<Metres> {
        self.from
    }

    /// Once its defaults are filled in.
    pub fn path_loss(&self) -> PathLoss {
        if let Some(diameter) = self.diameter {
            return PathLoss::Bore { diameter };
        }
        if let Some(feed_loss) = self.feed_loss {
            return PathLoss::Cable { feed_loss };
        }
        match (self.model, self.exponent, self.width.zip(self.height)) {
            (Some(Model::ThreeSlope), ..) => PathLoss::ThreeSlope,
            (_, Some(exponent), _) => PathLoss::LogDistance { exponent },
            (_, _, Some((width, height))) => PathLoss::Tunnel { width, height },
            _ => PathLoss::Other,
        }
    }

    /// Whether its level depends on where the antennas are along the line.
    pub fn follows_line(&self) -> bool {
        matches!(self.model, Some(Model::Tunnel | Model::Trace | Model::RadiatingCable))
            || self.path == Some(Way::AlongTrack)
            || self.curve_loss.or(self.train_loss).is_some()
    }

    /// Whether its level already holds the interference of many rays.
    pub fn has_phases(&self) -> bool {
        self.method.is_some_and(|method| method != TunnelMethod::LocalMean)
    }

    fn stretch(&self) -> Result<[Metres; 2], Invalid> {
        refuse("a section: set it in [propagation]", &[("train_loss", self.train_loss.is_some())])?;
        let has_loss = self.loss.or(self.curve_loss).is_some() || self.excess_loss.is_some();
        Invalid::unless(
            self.model.is_some() || has_loss,
            "model",
            "a section needs a model, a loss or both",
        )?;
        let (Some(from), Some(to)) = (self.from, self.to) else {
            return Err(Invalid::new(
                if self.from.is_none() { "from" } else { "to" },
                "a section needs from and to",
            ));
        };
        Invalid::outside("from", from, Metres(-1e7)..=Metres(1e7))?;
        Invalid::outside("to", to, from + Metres(0.01)..=Metres(1e7))?;
        Invalid::outside("loss", self.loss.unwrap_or_default(), Db(0.0)..=Db(200.0))?;
        Ok([from, to])
    }

    fn refuse_other_keys(&self) -> Result<(), Invalid> {
        use Model::{Friis, LogDistance, RadiatingCable, ThreeSlope, Trace, Tunnel, TwoRay};
        let keys: [(&str, bool, &[Model]); 25] = [
            ("path", self.path.is_some(), &[Friis, LogDistance, ThreeSlope, TwoRay]),
            ("shape", self.shape.is_some(), &[Tunnel]),
            ("diameter", self.diameter.is_some(), &[Tunnel]),
            ("attenuation", self.attenuation.is_some(), &[RadiatingCable]),
            ("coupling_loss", self.coupling_loss.is_some(), &[RadiatingCable]),
            ("feed_loss", self.feed_loss.is_some(), &[RadiatingCable]),
            ("exponent", self.exponent.is_some(), &[LogDistance]),
            ("exponents", self.exponents.is_some(), &[ThreeSlope]),
            ("breakpoints", self.breakpoints.is_some(), &[ThreeSlope]),
            ("reference_distance", self.reference_distance.is_some(), &[LogDistance, ThreeSlope]),
            ("reference_loss", self.reference_loss.is_some(), &[LogDistance, ThreeSlope]),
            ("width", self.width.is_some(), &[Tunnel]),
            ("height", self.height.is_some(), &[Tunnel]),
            ("method", self.method.is_some(), &[Tunnel]),
            ("polarization", self.polarisation.is_some(), &[Tunnel]),
            ("roughness", self.roughness.is_some(), &[Tunnel]),
            ("permittivity", self.permittivity.is_some(), &[Tunnel]),
            ("conductivity", self.conductivity.is_some(), &[Tunnel]),
            ("file", self.file.is_some(), &[Trace]),
            ("column", self.column.is_some(), &[Trace]),
            ("sheet", self.sheet.is_some(), &[Trace]),
            ("distance_column", self.distance_column.is_some(), &[Trace]),
            ("distance_unit", self.distance_unit.is_some(), &[Trace]),
            ("survey_power", self.survey_power.is_some(), &[Trace]),
            ("survey_gain", self.survey_gain.is_some(), &[Trace]),
        ];
        let misplaced = |(key, given, models): (_, bool, &[Model])| {
            (key, given && self.model.is_none_or(|model| !models.contains(&model)))
        };
        refuse(
            self.model.map_or("a section with no model", |_| "this propagation model"),
            &keys.map(misplaced),
        )
    }

    /// Its medium, if it names a model. `table` is its own key.
    fn build(
        &mut self,
        table: &str,
        power: Dbm,
        files: &mut Files<'_>,
    ) -> Result<Option<Medium>, Fault> {
        let here = |invalid: Invalid| invalid.within(table);
        self.refuse_other_keys().map_err(here)?;
        self.check_losses().map_err(here)?;
        Ok(Some(match self.model {
            None => return Ok(None),
            Some(Model::Friis) => self.distance_law(Friis),
            Some(Model::TwoRay) => {
                Medium { bounds: Bounds::AboveGround, ..self.distance_law(TwoRay) }
            }
            Some(Model::LogDistance | Model::ThreeSlope) => {
                let slopes = self.slopes().map_err(here)?;
                let flat = self.reference_distance.map(|distance| (distance, "reference_distance"));
                Medium { flat, ..self.distance_law(slopes) }
            }
            Some(Model::Trace) => self.trace(table, power, files)?,
            Some(Model::Tunnel) => {
                let settings @ TunnelSettings { width, height, .. } =
                    self.tunnel().map_err(here)?;
                let tunnel = Tunnel::new(settings).map_err(here)?;
                let bounds = match self.diameter {
                    Some(diameter) => Bounds::Bore { diameter },
                    None => Bounds::Tunnel { width, height },
                };
                let curve_rule = Some(tunnel.curve_loss(CURVE_FREQUENCY));
                Medium { bounds, curve_rule, ..Medium::new(Arc::new(tunnel)) }
            }
            Some(Model::RadiatingCable) => {
                let air = LogDistance::new(Wifi::DEFAULT_EXPONENT, Metres(1.0))?;
                let cable = Some(self.cable().map_err(here)?);
                Medium { cable, ..Medium::new(Arc::new(AlongTrack(Arc::new(air)))) }
            }
        }))
    }

    fn check_losses(&self) -> Result<(), Invalid> {
        Invalid::outside("curve_loss", self.curve_loss.unwrap_or_default(), Db(0.0)..=Db(200.0))?;
        let excess = self.excess_loss.unwrap_or_default();
        Invalid::outside("excess_loss", excess, Attenuation(0.0)..=Attenuation(100.0))
    }

    fn distance_law(&self, law: impl Propagation + 'static) -> Medium {
        match self.path {
            Some(Way::AlongTrack) => Medium::new(Arc::new(AlongTrack(Arc::new(law)))),
            path => Medium { may_cut_bends: path.is_none(), ..Medium::new(Arc::new(law)) },
        }
    }

    fn cable(&mut self) -> Result<RadiatingCable, Invalid> {
        let needed = |key, example| {
            Invalid::new(
                key,
                format!("is needed, from the cable's data sheet, as in \"{example}\""),
            )
        };
        let attenuation = self.attenuation.ok_or_else(|| needed("attenuation", "4 dB/100 m"))?;
        let coupling_loss = self.coupling_loss.ok_or_else(|| needed("coupling_loss", "68 dB"))?;
        let feed_loss = *self.feed_loss.get_or_insert(Db(3.5));
        Invalid::outside("attenuation", attenuation, Attenuation(0.0)..=Attenuation(100.0))?;
        Invalid::outside("coupling_loss", coupling_loss, Db(30.0)..=Db(150.0))?;
        Invalid::outside("feed_loss", feed_loss, Db(0.0)..=Db(100.0))?;
        Ok(RadiatingCable { attenuation, coupling_loss, feed_loss })
    }

    fn tunnel(&mut self) -> Result<TunnelSettings, Invalid> {
        let mut tunnel = TunnelSettings::default();
        tunnel.shape = self.shape.or(self.diameter.map(|_| TunnelShape::Round)).unwrap_or_default();
        if tunnel.shape == TunnelShape::Round {
            let sides = [("width", self.width.is_some()), ("height", self.height.is_some())];
            refuse("a round tunnel, which has a diameter", &sides)?;
            tunnel.width = *self.diameter.get_or_insert(Metres(5.4));
        } else {
            refuse("a rectangular tunnel", &[("diameter", self.diameter.is_some())])?;
            tunnel.width = *self.width.get_or_insert(tunnel.width);
            tunnel.height = *self.height.get_or_insert(tunnel.height);
        }
        tunnel.method = *self.method.get_or_insert(tunnel.method);
        tunnel.polarisation = *self.polarisation.get_or_insert(tunnel.polarisation);
        tunnel.roughness = *self.roughness.get_or_insert(tunnel.roughness);
        tunnel.permittivity = *self.permittivity.get_or_insert(tunnel.permittivity);
        tunnel.conductivity = self.conductivity;
        Ok(tunnel)
    }

    fn trace(&mut self, table: &str, power: Dbm, files: &mut Files<'_>) -> Result<Medium, Fault> {
        let key = format!("{table}.file");
        let file =
            self.file.as_mut().ok_or(Invalid::new(&key, "a trace needs the file of a survey"))?;
        let path = files.locate(&key, file)?;
        let layout = Layout {
            sheet: self.sheet.as_deref(),
            distance: self.distance_column.as_deref(),
            level: self.column.as_deref(),
            distance_unit: self.distance_unit.as_deref(),
            ..Layout::default()
        };
        let (survey, are_losses) = survey::read_trace(&path, &layout, &mut files.warnings)?;
        let (power, here) =
            (*self.survey_power.get_or_insert(power), |invalid: Invalid| invalid.within(table));
        Fitting::check_power("survey_power", power).map_err(here)?;
        Invalid::outside(
            "survey_gain",
            self.survey_gain.unwrap_or_default(),
            Gain(-100.0)..=Gain(100.0),
        )
        .map_err(here)?;
        let trace = match are_losses {
            true => Trace::new(&survey, Dbm(0.0), Some(self.survey_gain.unwrap_or_default())),
            false => Trace::new(&survey, power, self.survey_gain),
        };
        Ok(Medium { flat: Some((survey.samples()[0].0, "file")), ..Medium::new(Arc::new(trace)) })
    }

    fn slopes(&mut self) -> Result<LogDistance, Invalid> {
        let reference = *self.reference_distance.get_or_insert(Metres(1.0));
        let slopes = if self.model == Some(Model::ThreeSlope) {
            self.three_slopes(reference)?
        } else {
            LogDistance::new(*self.exponent.get_or_insert(Wifi::DEFAULT_EXPONENT), reference)?
        };
        match self.reference_loss {
            Some(loss) => slopes.reference_loss(loss),
            None => Ok(slopes),
        }
    }

    /// The defaults are those of ns-3.
    fn three_slopes(&mut self, reference: Metres) -> Result<LogDistance, Invalid> {
        let &[near, middle, far] = &self.exponents.get_or_insert_with(|| vec![1.9, 3.8, 3.8])[..]
        else {
            return Err(Invalid::new("exponents", "needs three numbers"));
        };
        let &[first, second] =
            &self.breakpoints.get_or_insert_with(|| vec![Metres(200.0), Metres(500.0)])[..]
        else {
            return Err(Invalid::new("breakpoints", "needs two lengths"));
        };
        let plural = |error: Invalid| {
            if error.key == "exponent" { Invalid::new("exponents", error.reason) } else { error }
        };
        LogDistance::new(near, reference).map_err(plural)?.then(first, middle)?.then(second, far)
    }
}
