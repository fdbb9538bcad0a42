//! Passes the core's calls about private graphs to the crate that has them.

use hexaproof_client::Context;
use hexaproof_client::context::spaces::{ApplyEdit, PrivateGraphs};
use hexaproof_sparql as sparql;

use crate::{Address, Answer, Error, Input, Published, Query};

pub(super) struct Dispatch;

impl PrivateGraphs for Dispatch {
    fn find(&self, client: &Context, name: &str) -> Result<Option<(String, Address)>, Error> {
        hexaproof_private::private_namesake(client, name)
    }

    fn publish(&self, client: &Context, space: &str, name: &str, inputs: Vec<Input>) -> Result<Published, Error> {
        hexaproof_private::space(client, space).publish(name, inputs)
    }

    fn change(&self, client: &Context, name: &str, edit: ApplyEdit<'_>) -> Result<(Published, u64), Error> {
        hexaproof_private::private_graph(client, name).change(edit)
    }

    fn query(&self, client: &Context, space: &str, query: &Query, limits: &sparql::Limits) -> Result<Answer, Error> {
        hexaproof_private::space(client, space).query(query, limits)
    }
}
