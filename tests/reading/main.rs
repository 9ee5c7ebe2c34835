//! The reading layer, through its public functions.

mod books;
mod curves;
mod data;
mod files;
mod forms;
mod limits;
mod mutations;
mod published;
mod tables;
mod writing;
