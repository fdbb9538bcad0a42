//! What a custodian must remember across restarts: requests seen, quotas used, its log, and its shares of spaces' keys.

use std::path::PathBuf;
use std::sync::Arc;

use hexaproof_blocks::database::{self, Format, Pool, Transaction};
use hexaproof_client::{Address, Error, Opaque, Root};
use hexaproof_custody::message::{Entry, LOG_PAGE};
use rusqlite::params;

use super::{CLOCK_TOLERANCE, Call, Stop, refusal};

const FORMAT: Format = Format {
    application_id: i32::from_be_bytes(*b"HXcu"),
    version: 1,
    tables: "
        CREATE TABLE request (time INTEGER, id BLOB, PRIMARY KEY (time, id)) WITHOUT ROWID;
        CREATE TABLE used (
            space BLOB, graph TEXT, account BLOB, serial INTEGER, points INTEGER NOT NULL,
            PRIMARY KEY (space, graph, account, serial)
        ) WITHOUT ROWID;
        CREATE TABLE log (
            number INTEGER PRIMARY KEY AUTOINCREMENT, space BLOB NOT NULL, graph TEXT NOT NULL, time INTEGER NOT NULL,
            account BLOB NOT NULL, tokens INTEGER NOT NULL, prefixes INTEGER NOT NULL, decryptions INTEGER NOT NULL,
            tags INTEGER NOT NULL, refusal TEXT
        );
        CREATE INDEX log_by_graph ON log (space, graph, number);
        CREATE INDEX refusals ON log (space, graph, number) WHERE refusal IS NOT NULL;
        CREATE TABLE share (id BLOB PRIMARY KEY, sealed BLOB NOT NULL) WITHOUT ROWID;",
};

/// Anyone can be refused, so only this many refusals are kept for each graph.
const KEPT_REFUSALS: u32 = 1000;

/// A claim on a quota or a budget.
pub(super) struct Charge<'a> {
    /// The graph of a grant, or nothing for a budget of tags.
    pub(super) graph: &'a str,
    pub(super) account: Address,
    pub(super) serial: u32,
    pub(super) points: u64,
    pub(super) limit: u64,
    /// The graph for which it is made, unless that is empty.
    pub(super) cause: &'a str,
}

impl From<database::Error> for Stop {
    fn from(error: database::Error) -> Self {
        Self::Failed(Error::Storage(Opaque::new(error)))
    }
}

pub(super) struct Ledger(Arc<Pool>);

impl Ledger {
    pub(super) fn open(path: PathBuf) -> Result<Self, Error> {
        let pool = Pool::new(path);
        pool.create_if_empty(&FORMAT).map(|()| Self(pool)).map_err(|error| Error::Storage(Opaque::new(error)))
    }

    /// Starts a transaction that records `call`, unless it has been seen.
    fn begin(&self, call: &Call) -> Result<Transaction, Stop> {
        let transaction = self.0.write()?;
        // This goes by the requests and not by the clock, so setting the clock back brings none to life again.
        let newest = transaction.row("SELECT max(time) FROM request", [], |row| row.get::<_, Option<u64>>(0))?;
        let floor = newest.flatten().unwrap_or(0).saturating_sub(4 * CLOCK_TOLERANCE);
        let seen = transaction.row(
            "SELECT 1 FROM request WHERE time = ?1 AND id = ?2",
            params![call.time, call.id.0],
            |_| Ok(()),
        )?;
        if seen.is_some() {
            return Err(refusal("the request is a replay: it has been answered before"));
        } else if call.time < floor {
            return Err(refusal("the request may be a replay: much later ones have been answered"));
        }
        transaction.execute("DELETE FROM request WHERE time < ?1", [floor])?;
        transaction.execute("INSERT INTO request VALUES (?1, ?2)", params![call.time, call.id.0])?;
        Ok(transaction)
    }

    /// Records `call`, unless it has been seen.
    pub(super) fn accept(&self, call: &Call) -> Result<(), Stop> {
        Ok(self.begin(call)?.commit()?)
    }

    /// Records `call`, and logs it for each of the graphs that it `asked`. If it is `allowed` and all its charges fit
    /// their limits, they are made. It is all on the disk before anything is given out.
    pub(super) fn settle(
        &self,
        call: &Call,
        space: Root,
        asked: &[(&str, [u64; 4])],
        allowed: Result<Vec<Charge<'_>>, (Option<String>, String)>,
    ) -> Result<(), Stop> {
        let transaction = self.begin(call)?;
        let outcome = match allowed {
            Ok(charges) => charge(&transaction, space, &charges),
            Err((graph, reason)) => Err(Stop::Refused(graph, reason)),
        };
        for (graph, [tokens, prefixes, decryptions, tags]) in asked {
            let refusal = match &outcome {
                Ok(()) => None,
                Err(Stop::Failed(_)) => return outcome,
                // One owner is not told about the grants of another.
                Err(Stop::Refused(cause, _)) if cause.as_deref() != Some(graph) => {
                    Some("something else in the request was refused")
                }
                Err(Stop::Refused(_, reason)) => Some(reason.as_str()),
            };
            transaction.execute(
                "INSERT INTO log VALUES (NULL, ?1, ?2, ?3, ?4, ?5, ?6, ?7, ?8, ?9)",
                params![space.0, graph, call.now, call.sender.as_slice(), tokens, prefixes, decryptions, tags, refusal],
            )?;
            if refusal.is_some() {
                let refused = "FROM log WHERE space = ?1 AND graph = ?2 AND refusal IS NOT NULL";
                let statement = format!(
                    "DELETE {refused} AND number <= (SELECT number {refused} ORDER BY number DESC LIMIT 1 OFFSET ?3)"
                );
                transaction.execute(&statement, params![space.0, graph, KEPT_REFUSALS])?;
            }
        }
        transaction.commit()?;
        outcome
    }

    /// A page of a graph's entries, from the newest back.
    pub(super) fn entries(&self, space: Root, graph: &str, before: u64) -> Result<Vec<Entry>, Stop> {
        let entry = |row: &rusqlite::Row<'_>| {
            let (points, refusal) = ([row.get(3)?, row.get(4)?, row.get(5)?, row.get(6)?], row.get(7)?);
            Ok(Entry { number: row.get(0)?, time: row.get(1)?, sender: row.get(2)?, points, refusal })
        };
        let query = "SELECT number, time, account, tokens, prefixes, decryptions, tags, refusal FROM log
            WHERE space = ?1 AND graph = ?2 AND number < ?3 ORDER BY number DESC LIMIT ?4";
        let parameters = params![space.0, graph, before.min(i64::MAX as u64), LOG_PAGE];
        Ok(self
            .0
            .read()?
            .run(|connection| connection.prepare_cached(query)?.query_map(parameters, entry)?.collect())?)
    }

    pub(super) fn keep_share(&self, id: Root, sealed: &[u8]) -> Result<(), Stop> {
        let transaction = self.0.write()?;
        transaction.execute("INSERT OR IGNORE INTO share VALUES (?1, ?2)", params![id.0, sealed])?;
        // A copy of the one file must have every share.
        Ok(transaction.commit().and_then(|()| self.0.checkpoint())?)
    }

    pub(super) fn share(&self, id: Root) -> Result<Option<Vec<u8>>, Stop> {
        Ok(self.0.read()?.row("SELECT sealed FROM share WHERE id = ?1", [id.0], |row| row.get(0))?)
    }
}

/// Makes all of `charges`, of which no two are on the same quota, or none.
fn charge(transaction: &Transaction, space: Root, charges: &[Charge<'_>]) -> Result<(), Stop> {
    for Charge { graph, account, serial, points, limit, cause } in charges {
        let query = "SELECT points FROM used WHERE space = ?1 AND graph = ?2 AND account = ?3 AND serial = ?4";
        let used = transaction.row(query, params![space.0, graph, account.as_slice(), serial], |row| row.get(0))?;
        let left = limit.saturating_sub(used.unwrap_or(0));
        if *points > left {
            let what =
                if graph.is_empty() { format!("the budget of tags of {account}") } else { "the grant's quota".into() };
            let reason = format!("{what} is spent: {left} of {limit} are left, and the request needs {points}");
            return Err(Stop::Refused((!cause.is_empty()).then(|| cause.to_string()), reason));
        }
    }
    for Charge { graph, account, serial, points, .. } in charges {
        let statement = "INSERT INTO used VALUES (?1, ?2, ?3, ?4, ?5) ON CONFLICT DO UPDATE SET points = points + ?5";
        transaction.execute(statement, params![space.0, graph, account.as_slice(), serial, points])?;
    }
    Ok(())
}
