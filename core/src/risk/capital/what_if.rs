//! The loss under other demographic trends, which stands in for the tail of a deaths-curve model.

use super::Book;
use crate::Error;
use crate::models::Rebase;
use crate::models::deaths_curve::{Change, DeathsCurveModel, Limit};
use crate::models::packed::Packed;
use crate::workspace::Workspace;

impl Book<'_> {
    /// Doubles of workspace that [`loss_under_changes`](Self::loss_under_changes) needs.
    pub fn changes_workspace_len(&self) -> Result<usize, Error> {
        let model = self.deaths_curve()?;
        let rebase = Rebase::workspace_len(model, &self.basis, self.basis.ages(model).len())?;
        Ok(model.what_if_len() + rebase.max(model.workspace_len()))
    }

    /// The loss if the trends of the book's deaths-curve model meet these `changes`.
    ///
    /// Also returns where the changed trends stop, if that is within a lifetime.
    pub fn loss_under_changes(
        &self,
        changes: &[Change],
        workspace: &mut [f64],
    ) -> Result<(f64, Option<Limit>), Error> {
        let model = self.deaths_curve()?;
        let mut workspace = Workspace::new(workspace, self.changes_workspace_len()?)?;
        let packed = workspace.take(model.what_if_len())?;
        model.what_if(changes, packed, workspace.rest())?;
        let changed = DeathsCurveModel::from_packed(Packed::new(packed)?)?;
        let years = self.basis.ages(model).len();
        let book = self.moved_to(Rebase::new(&changed, &self.basis, years, workspace.rest())?)?;
        Ok((book.value() - self.value(), changed.limit_within_a_lifetime()))
    }

    fn deaths_curve(&self) -> Result<&DeathsCurveModel<'_>, Error> {
        let reason = "only the trends of a deaths-curve model can be changed";
        self.rebase.model().as_deaths_curve().ok_or(Error::Unsupported { reason })
    }
}
