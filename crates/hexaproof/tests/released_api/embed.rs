//! `hexaproof::embed`.

use std::error::Error as StdError;
use std::fmt::{Debug, Display};
use std::hash::Hash;
use std::ops::{AddAssign, Sub};
use std::path::{Path, PathBuf};
use std::str::FromStr;
use std::sync::Arc;
use std::time::Duration;

use hexaproof::embed::{
    Attack, Comparison, Consortium, Contribution, Data, Defence, Embedding, End, Exchange, Experiments, Federated,
    Federation, Figures, Finding, History, Loss, Metrics, Model, ParseModelError, Prediction, Privacy, Report, Run,
    Settings, Standing, Terms, VectorFormat,
};
use hexaproof::{Address, Cid, Client, Service};
use serde::Serialize;
use serde::de::DeserializeOwned;

use crate::Result;

traits! {
    [Clone + Debug + Send + Sync]: Data, Federation, Federated, Consortium, Comparison, Experiments, Finding, Run,
        Report;
    [Debug + Send + Sync]: Embedding;
    [Clone + Debug + PartialEq + Send + Sync]: Prediction, Exchange, Contribution, History;
    [Copy + Debug + Eq + Send + Sync]: VectorFormat, Attack;
    [Copy + Debug + PartialEq + Serialize + DeserializeOwned + Send + Sync]: Terms, Defence, Privacy, Settings;
    [Copy + Debug + Default + PartialEq + Sub<Output = Standing> + AddAssign + Send + Sync]: Standing;
    [Copy + Debug + Eq + Display + Serialize + DeserializeOwned + FromStr<Err = ParseModelError> + Send + Sync]: Model;
    [Copy + Debug + Eq + Hash + Send + Sync]: End;
    [Clone + Debug + Eq + Display + StdError + Send + Sync]: ParseModelError;
    [Copy + Debug + Default + PartialEq + Send + Sync]: Metrics;
    [Copy + Debug + PartialEq + Send + Sync]: Figures;
    [Copy + Debug + Eq + Serialize + DeserializeOwned + Send + Sync]: Loss;
}

fields! { Prediction { entity: String, score: f32, is_known: bool } }
variants! { VectorFormat { Npy, Safetensors } }
fields! { Exchange {
    round: u32, sender: Address, update: usize, cid: Cid, refusal: Option<String>, gain: Option<Standing>,
} }
fields! { Contribution {
    member: Address, is_own: bool, shared: usize, entities: Option<usize>, used: usize, refused: usize,
    gain: Option<Standing>,
} }
fields! { History {
    exchanges: Vec<Exchange>, contributions: Vec<Contribution>, standing: Option<Standing>, source: Option<Address>,
} }
fields! { Federation {
    name: String, partners: Vec<Address>, without: Vec<Address>, partner_entities: usize, terms: Terms,
    defence: Defence, lag: u32, wait: Duration, file: Option<PathBuf>, memory: u64,
    notify: Arc<dyn Fn(&str) + Send + Sync>,
} }
fields! { Federated {
    file: PathBuf, test: Figures, rounds: u32, best_round: u32, resumed: u32, epsilon: Option<f64>, time: Duration,
    history: History,
} }
fields! { Consortium { participants: Vec<Data>, terms: Terms, memory: u64 } }
fields! { Comparison { alone: Vec<Figures>, together: Vec<Figures>, times: [Duration; 2] } }
fields! { Experiments { attacks: Vec<Attack>, defences: Vec<Defence>, planted: usize, is_plausible: bool } }
fields! { Finding {
    defence: Defence, attack: Option<Attack>, test: Figures, victim: Figures, planted: Metrics, inferred: Option<f64>,
    traced: Option<f64>,
} }
fields! { Run { settings: Settings, file: Option<PathBuf>, checkpoint_every: Duration, restart: bool, memory: u64 } }
fields! { Report {
    file: PathBuf, test: Option<Metrics>, entities: usize, relations: usize, triples: [usize; 3], epochs: u32,
    best_epoch: u32, resumed: u32, time: Duration, remarks: Vec<String>,
} }
fields! { Terms { settings: Settings, local_epochs: u32 } }
fields! { Defence { bound: Option<f32>, privacy: Option<Privacy> } }
fields! { Standing { score: f32, lead: f32 } }
variants! { Model { TransE, RotatE, DistMult, ComplEx } }
variants! { End { Head, Tail } }
fields! { Privacy { epsilon: f64, delta: f64, is_sparse: bool } }
fields! { Metrics { mrr: f64, hits1: f64, hits3: f64, hits10: f64 } }
fields! { Figures { triples: usize, both: Metrics, tails: Metrics } }
variants! { Loss { Adversarial, Softmax } }
fields! { Settings {
    model: Model, dimension: usize, loss: Loss, batch: usize, negatives: usize, rate: f32, margin: f32,
    temperature: f32, regularisation: f32, epochs: u32, patience: u32, seed: u64,
} }
variants! { Attack { Fixed, Dynamic, Client } }

const _: Defence = Defence::NONE;
const _: [Model; 4] = Model::ALL;
const _: [Attack; 3] = Attack::ALL;

fn every_end(value: End) {
    match value {
        End::Head | End::Tail => {}
    }
}

fn signatures() {
    let _: fn(&Data, usize, u64) -> Result<Vec<Data>> = Data::split;
    let _: fn(&Data) -> &str = Data::name;
    let _: fn(&Client, &str) -> Result<Data> = Client::graph_data;
    let _: fn(&Client, &str) -> Result<History> = Client::federation_history;
    let _: fn(&Client, &str, Option<[&str; 3]>, Option<&Path>) -> Result<History> = Client::audit_federation;
    let _: fn(&Client) -> Result<Service> = Client::set_up_federations;
    let _: fn(&Client, &str, bool) -> Result<usize> = Client::forget_federation;
    let _: fn(&Client, Data, &Federation) -> Result<Federated> = Client::federate;
    let _: fn(&Client, Consortium, Defence) -> Result<Comparison> = Client::simulate;
    let _: fn(&Client, Consortium, &Experiments) -> Result<Vec<Finding>> = Client::test_robustness;
    let _: fn(&Client, Data, &Run) -> Result<Report> = Client::train;
    let _: fn(&Embedding) -> Settings = Embedding::settings;
    let _: fn(&Embedding, End, &str, &str) -> Result<Vec<Prediction>> = Embedding::predict;
    let _: fn(Vec<Data>, Model) -> Consortium = Consortium::new;
    let _: fn(Model) -> Experiments = Experiments::new;
    let _: fn(Model) -> Run = Run::new;
    let _: fn(Model) -> Terms = Terms::new;
    let _: fn(&Terms) -> u32 = Terms::rounds;
    let _: fn(Model) -> Defence = Defence::recommended;
    let _: fn(f64) -> Privacy = Privacy::new;
    let _: fn(&[Figures]) -> Figures = Figures::mean;
    let _: fn(Model) -> Settings = Settings::new;
    let _: fn(Attack) -> &'static str = Attack::name;
}

generic! {
    Data::read(path: impl AsRef<Path>) -> Result<Data>;
    Data::write(this: &Data, folder: impl AsRef<Path>) -> Result<()>;
    Client::embedding(this: &Client, name: impl AsRef<Path>) -> Result<Embedding>;
    Embedding::export(this: &Embedding, folder: impl AsRef<Path>, format: VectorFormat) -> Result<Vec<PathBuf>>;
    Federation::new(name: impl Into<String>, partners: impl IntoIterator<Item = Address>, model: Model) -> Federation;
}
