//! The keys of sets, families and tokens with attributes.

use stochnet_core::{Assigned, Expr, Net, Result, Take};
use stochnet_io::Reader;

use crate::{assert_points, assert_survives_damage, build};

const CONTACTS: &str = r#"
[sets]
people = { rows = ["Ann", "Bo", "Cy"] }
contacts = { csv = "data/contacts.csv", undirected = true }
[places]
"I[i]" = { for = "i in people", tokens = 1 }
[transitions."meet[i,j]"]
for = "(i, j) in contacts"
arcs = "I[i] -> I[j]"
rate = "contacts.contact_rate"
"#;

const QUEUE: &str = r#"
[sets]
desks = { range = 2 }
[attributes]
born = 0
size = 1
[places]
Queue = { tokens = [{ size = 2 }, {}], take = "last" }
"Desk[d]" = { for = "d in desks", tokens = "d" }
[transitions]
arrive = { arcs = "-> Queue", rate = 1, set = { Queue.born = "time", "Queue.size" = { type = "exponential", rate = 2 } } }
serve = { arcs = "Queue ->", rate = 2, fast = true }
[measures]
wait = { at = "serve", value = "time - Queue.born" }
"#;

fn with_contacts(csv: &str) -> Result<Net> {
    let folder = tempfile::tempdir().unwrap();
    std::fs::create_dir(folder.path().join("data")).unwrap();
    std::fs::write(folder.path().join("data/contacts.csv"), csv).unwrap();
    std::fs::write(folder.path().join("model.toml"), CONTACTS).unwrap();
    let beside = stochnet_io::read(folder.path().join("model.toml"))?;
    assert_eq!(
        Reader::new().folder(folder.path()).parse(CONTACTS, "text")?.sets[1],
        beside.sets[1]
    );
    beside.build()
}

#[test]
fn a_set_is_read_from_beside_the_model() {
    let net =
        with_contacts("Ward 3\r\n\r\nFrom;To;Contact rate (1/day)\r\nAnn;Bo;0,5\r\nBo;Cy;2\r\n")
            .unwrap();
    let marking = net.initial_marking();
    let mut rates: Vec<f64> =
        net.enabled(marking).unwrap().iter().map(|t| t.rate(marking).unwrap()).collect();
    rates.sort_by(f64::total_cmp);
    assert_eq!(rates, [0.5, 0.5, 2.0, 2.0]);
}

#[test]
fn a_fault_in_a_set_points_into_its_file() {
    for (csv, line, culprit, says) in [
        ("a;b;contact_rate\nAnn;Bo;1.500", 2, "1.500", "contacts.csv:2:8"),
        ("a,,b\nAnn,0,Bo\nBo,1,Cy", 1, "a,,b", "column 2 holds values but has no name"),
        ("a,a\nAnn,Bo", 1, "a,a", "two columns"),
    ] {
        assert_points(&with_contacts(csv).unwrap_err(), line, culprit, says);
    }
    assert_points(&build(CONTACTS).unwrap_err(), 4, "\"data/contacts.csv\"", "no such file");
}

#[test]
fn the_keys_of_tokens_reach_the_model() {
    let model = Reader::new().parse(QUEUE, "queue").unwrap();
    assert_eq!(model.attributes[1], ("size".to_owned(), Expr::Number(1.0)));
    assert_eq!(model.places[0].coloured, [vec![("size".to_owned(), Expr::Number(2.0))], vec![]]);
    assert_eq!(model.places[0].take, Take::Last);
    let [(born, Assigned::Value(_)), (size, Assigned::Draw(_))] = &model.transitions[0].set[..]
    else {
        panic!("{:?}", model.transitions[0].set)
    };
    assert_eq!([born, size], ["Queue.born", "Queue.size"]);
    assert_eq!([model.transitions[0].fast, model.transitions[1].fast], [false, true]);
    assert_eq!(model.measures[0].at.as_deref(), Some("serve"));
    assert_eq!(model.build().unwrap().initial_marking()[..3], [2, 0, 1]);
}

#[test]
fn a_slip_in_those_keys_is_pointed_at() {
    for (old, new, line, culprit, says) in [
        ("range = 2", "range = 2, rows = [1]", 3, "rows", "both"),
        ("range = 2", "", 3, "desks", "has no `range`"),
        ("range = 2", "rows = [[0, 1],\n[2]]", 4, "[2]", "line 4"),
        ("range = 2", "rows = [true]", 3, "true", "numbers and strings"),
        ("{ size = 2 }", "3", 8, "3", "a listed token is a table"),
        ("\"last\"", "\"lats\"", 8, "\"lats\"", "last"),
        ("\"Queue.size\"", "\"Queue.born\"", 11, "\"Queue.born\"", "set twice"),
        ("= \"time\"", "= \"tme\"", 11, "tme", "unknown"),
        ("at = \"serve\", ", "", 14, "wait", "has no `at`"),
    ] {
        assert_points(&build(&QUEUE.replace(old, new)).unwrap_err(), line, culprit, says);
    }
}

#[test]
fn damage_is_survived() {
    assert_survives_damage(QUEUE);
}
