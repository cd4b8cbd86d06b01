use super::{as_saved, assert_refused, lines};
use crate::base::error::Result;
use crate::files::Notes;
use crate::files::networks::positions;
use crate::files::networks::{EdgeOptions, edge_list};
use crate::files::table::Choices;
use crate::numerics::network::{Names, Positions};

/// The nodes, then each edge as `listener<speaker:weight`.
fn edges(bytes: impl AsRef<[u8]>, directed: bool) -> Result<String> {
    let graph = edge_list::read(
        lines(bytes.as_ref()),
        EdgeOptions { directed: Some(directed), weighted: true, loops: false },
        &Choices::default(),
        &mut Notes::default(),
    )?;
    let name = |node| graph.names.get(node);
    let edges =
        graph.adjacency.entries().map(|(i, j, weight)| format!("{}<{}:{weight}", name(i), name(j)));
    Ok((0..graph.adjacency.len()).map(name).chain(edges).collect::<Vec<_>>().join(" "))
}

fn places(bytes: impl AsRef<[u8]>) -> Result<(Vec<String>, Positions)> {
    let (names, positions) =
        positions::read(lines(bytes.as_ref()), &Choices::default(), None, &mut Notes::default())?;
    Ok(((0..positions.points.len()).map(|node| Names::get(&names, node)).collect(), positions))
}

#[test]
fn edge_lists_as_people_save_them() {
    for bytes in as_saved("Source,Target,Weight\ncafé,hall,2.5\nhall,lab,0.25\n") {
        let found = edges(&bytes, true).unwrap();
        assert_eq!(
            found,
            "café hall lab café<hall:2.5 hall<lab:0.25",
            "{}",
            String::from_utf8_lossy(&bytes)
        );
    }
}

#[test]
fn edge_lists_that_trip_other_tools() {
    let cases = [
        ("1\t2\t\n2\t3\t\n", "1 2 3 1<2:1 2<3:1"),
        ("1\t2\n2 3\n3\t\t1\n", "1 2 3 1<2:1 2<3:1 3<1:1"),
        ("a#1 b#2 # a comment\nb#2 c 3 #another", "a#1 b#2 c a#1<b#2:1 b#2<c:3"),
        ("Room # 1,Room # 2\n", "Room # 1 Room # 2 Room # 1<Room # 2:1"),
        ("10 0\n0 7", "0 7 10 0<7:1 10<0:1"),
        ("1.000000e+00 2.000000e+00\n2 3.0", "1 2 3 1<2:1 2<3:1"),
        ("1.1 1.10\n007 7", "1.1 1.10 007 7 1.1<1.10:1 007<7:1"),
        (
            "a b {'weight': 2}\nb c {}\nc a {'color': 'red', 'weight': np.float64(-0.5)}",
            "a b c a<b:2 b<c:1 c<a:-0.5",
        ),
        ("i j\nj k", "i j k i<j:1 j<k:1"),
        ("i j\n1 2", "1 2 1<2:1"),
        ("left right\n1 2\n2 3", "1 2 3 1<2:1 2<3:1"),
        (",weight,to,from\n0,4,a,b", "b a b<a:4"),
        ("a a\nb c", "a b c b<c:1"),
        ("gi|1 gi|2\ngi|2 gi|3", "gi|1 gi|2 gi|3 gi|1<gi|2:1 gi|2<gi|3:1"),
        ("1 -> 2\n2->3 0.5\n1 <- 3;", "1 2 3 1<2:1 2<3:0.5 3<1:1"),
        ("Room 1 -> Room 2\nRoom 2 -> Hall: 4", "Room 1 Room 2 Hall Room 1<Room 2:1 Room 2<Hall:4"),
        ("a->b,c\nc,d--e", "a->b c d--e a->b<c:1 c<d--e:1"),
        (
            "(0, 0) (0, 1) {}\n(0, 1) (1, 1) {'weight': 3}",
            "(0, 0) (0, 1) (1, 1) (0, 0)<(0, 1):1 (0, 1)<(1, 1):3",
        ),
        ("('a', 'b')\n('b', 'c', 2)", "a b c a<b:1 b<c:2"),
        (",sensor_a,sensor_b\n0,5,6\n1,6,7", "5 6 7 5<6:1 6<7:1"),
        (",0,1,2\n0,5,6,0.5\n1,6,7,2", "5 6 7 5<6:0.5 6<7:2"),
        ("\"a\" \"b\"\n\"1\" 5 6\n\"2\" 6 7", "5 6 7 5<6:1 6<7:1"),
        ("0,x,y\n1,y,z", "x y z x<y:1 y<z:1"),
        ("target_room,source_room\nx,y", "y x y<x:1"),
        ("Sensor A,Sensor B\nr1,r2\nr2,r3\nr3,r1", "r1 r2 r3 r1<r2:1 r2<r3:1 r3<r1:1"),
        ("3 4\n1 2\n2 3\n3 1\n2 1", "1 2 3 1<2:1 2<1:1 2<3:1 3<1:1"),
        ("3\n1 2\n2 3", "1 2 3 1<2:1 2<3:1"),
        ("Room 1|Room 2|3", "Room 1 Room 2 Room 1<Room 2:3"),
    ];
    for (text, expected) in cases {
        assert_eq!(edges(text, true).unwrap(), expected, "{text}");
    }
    assert_eq!(edges("a b 2\nb a 2\na b 2", false).unwrap(), "a b a<b:2 b<a:2");
    assert_refused(
        edges("a b 2\nb a 3", false),
        "line 2: this edge has weight 3 here but 2 on line 1",
    );
    assert_refused(edges("a b\nc\n", false), "line 2: an edge needs two nodes");
    assert_refused(edges("a #b\n#b c", false), "line 2: this looks like a comment");
    assert_refused(edges("a,b,1\nb,c,#DIV/0!", false), "line 2");
    assert_refused(edges("a\tb\t1,500\n", false), "ambiguous");
}

#[test]
fn a_name_split_at_its_space_is_reported() {
    let warnings = |text: &str| {
        let options = EdgeOptions { directed: None, weighted: false, loops: false };
        let mut found = Notes::default();
        edge_list::read(lines(text.as_bytes()), options, &Choices::default(), &mut found).unwrap();
        found.warnings.concat()
    };
    assert!(warnings("Room 1 Room 2\nRoom 2 Room 3").contains("line 1: `Room` is ignored"));
    assert_eq!(warnings("Room 1,Room 2,wired\nRoom 2,Room 3,radio"), "");
    assert_eq!(warnings("a b 2\nb c {}"), "");
}

#[test]
fn a_matrix_is_not_taken_for_a_table() {
    let matrix = "%%MatrixMarket matrix coordinate real general\n3 3 2\n1 2 0.5\n2 3 0.5";
    assert_refused(edges(matrix, false), "line 1: this is a Matrix Market file");
    assert_refused(places(matrix), "line 1: this is a Matrix Market file");
}

#[test]
fn positions_as_people_save_them() {
    let others = [
        "café 0.5 2\nb -1.25 2\nc -1.25 2",
        ",ID,X (m),Y (m),floor\n0,café,0.5,2,1\n1,b,-1.25,2,1\n2,c,-1.25,2,1",
        "0,café,0.5,2\n1,b,-1.25,2\n2,c,-1.25,2",
        "y,x,name,note\n2,0.5,café,\"two\nlines\"\n2,−1.25,b,\n2,-1.25,c,",
        "x y\ncafé 0.5 2\nb -1.25 2\nc -1.25 2",
    ];
    for bytes in as_saved("id,x,y\ncafé,0.5,2\nb,-1.25,2\nc,-1.25,2\n")
        .into_iter()
        .chain(others.map(Vec::from))
    {
        let (names, positions) = places(&bytes)
            .unwrap_or_else(|error| panic!("{error}: {}", String::from_utf8_lossy(&bytes)));
        assert_eq!(names, ["café", "b", "c"]);
        assert_eq!(
            positions,
            Positions {
                points: vec![[0.5, 2.0, 0.0], [-1.25, 2.0, 0.0], [-1.25, 2.0, 0.0]],
                geographic: false,
                altitudes: vec![],
            }
        );
    }
}

#[test]
fn latitude_height_and_mistakes() {
    let (names, positions) = places("index,sensor_id,Latitude,Longitude\n0,77,34.5,-118").unwrap();
    assert_eq!(
        (names, positions),
        (
            vec!["77".into()],
            Positions { points: vec![[-118.0, 34.5, 0.0]], geographic: true, altitudes: vec![] }
        )
    );
    assert_eq!(places("1 0.5 1 2\n2 1.5 1 3").unwrap().1.points[1], [1.5, 1.0, 3.0]);
    assert_refused(places("a 0 0\nb 1 1\na 2 2"), "line 3: id `a` is repeated from line 1");
    assert_refused(places("a 0 oops\nb 1 1\nc 2 2"), "line 1");
    assert_refused(places("id,lat,lon\na,118,34"), "line 2: latitude 118");
    assert_refused(places("0 17 0.5 1.5\n1 23 2.5 1.5"), "add a header");
    assert_refused(places("id,x,y\n1,0,5,2,5\n"), "decimal commas");
}
